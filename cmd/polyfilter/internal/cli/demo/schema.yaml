table: assets
key: id
order: [id]
search: [name, description]
fields:
  id: int
  name: string
  status: {type: string, members: [active, idle, broken]}
  battery: int
  weight: float
  tags: list<string>
  site: {type: object, fields: {name: string, country: string}}
  online: bool
  description: string
  externalId: string
  typeId: string
  organizationId: string
  workspaceId: string
  metadata: {type: map<string>, names: {evrythng: identifiers}}
  createdTime: {type: time, required: true, names: {evrythng: createdAt, akenza: created}}
hierarchies:
  hasType:
    field: typeId
    parents: {plant.pump: plant.machine, plant.fan: plant.machine}
