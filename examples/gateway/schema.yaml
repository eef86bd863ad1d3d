table: assets
key: id
order: [createdTime]
search: [name, description]
fields:
  id: int
  name: string
  description: string
  externalId: string
  typeId: string
  organizationId: string
  workspaceId: string
  weight: float
  tags: list<string>
  metadata: {type: map<string>, names: {evrythng: identifiers}}
  createdTime:
    type: time
    stored: millis
    required: true
    names: {evrythng: createdAt, akenza: created}
  tenantId: {type: string, hidden: true, required: true}
hierarchies:
  hasType:
    field: typeId
    parents: {plant.pump: plant.machine, plant.fan: plant.machine, plant.dosing-pump: plant.pump}
