table: records
key: [space, externalId]
order: [lastUpdatedTime]
dialect: cognite-records
fields:
  space: string
  externalId: string
  createdTime: {type: time, stored: millis, required: true}
  lastUpdatedTime: {type: time, stored: millis, required: true}
  properties: json
