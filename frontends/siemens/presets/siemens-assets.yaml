table: assets
key: assetId
order: [name]
ignoreUnknownIn: [siemens]
fields:
  assetId: string
  tenantId: string
  name: string
  externalId: string
  t2tenant: string
  subTenant: string
  timezone: string
  twinType: string
  parentId: string
  typeId: string
  fileId: string
  deleted: time
