table: events
key: id
order: [createdTime]
search: [description]
dialect: cognite-events
fields:
  id: int
  externalId: string
  description: string
  dataSetId: int
  createdTime: {type: time, stored: millis, required: true}
  lastUpdatedTime: {type: time, stored: millis, required: true}
  metadata: map<string>
  type: string
  subtype: string
  source: string
  startTime: {type: time, stored: millis}
  endTime: {type: time, stored: millis}
  assetIds: list<int>
