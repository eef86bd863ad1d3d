table: timeseries
key: id
order: [createdTime]
search: [name, description]
fields:
  id: int
  externalId: string
  description: string
  dataSetId: int
  createdTime: {type: time, stored: millis, required: true}
  lastUpdatedTime: {type: time, stored: millis, required: true}
  metadata: map<string>
  name: string
  unit: string
  assetId: int
  assetRootId: int
  isStep: bool
  isString: bool
  securityCategories: list<int>
  unitExternalId: string
  unitQuantity: string
  type: string
  instanceId: json
  instanceId.space: string
  instanceId.externalId: string
