table: instances
key: [instanceType, space, externalId]
dialect: cognite-instances
fields:
  instanceType: string
  space: string
  externalId: string
  version: int
  createdTime: {type: time, stored: millis, required: true}
  lastUpdatedTime: {type: time, stored: millis, required: true}
  deletedTime: {type: time, stored: millis}
  type: json
  startNode: json
  endNode: json
  properties: json
