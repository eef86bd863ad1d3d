table: plants
key: id
fields:
  id: int
  serial: uuid
  batch: objectid
  state: {type: string, members: [running, idle, Broken]}
  price: {type: decimal, elasticsearch: double}
  site:
    type: object
    table: sites
    join: {site_id: id}
    fields:
      name: {type: string, required: true}
      country: string
      owner: {type: string, hidden: true}
      region: {type: object, table: regions, join: {land: land, region_no: number}, fields: {name: {type: string, required: true}}}
  probes: {type: list<object>, table: probes, join: {id: plant_id}, fields: {kind: string, value: float}}
  tags: {type: list<string>, table: plant_tags, join: {id: plant_id}, column: tag}
  crews: # a link between many plants and many people
    type: list<object>
    table: plant_people
    join: {id: plant_id}
    fields:
      role: string
      person: {type: object, table: people, join: {person_id: id}, fields: {name: {type: string, required: true}}}
  housing: {type: object, fields: {colour: {type: string, required: true}, width: int}}
  parts: {type: list<object>, fields: {name: string, size: int, marks: list<string>}}
