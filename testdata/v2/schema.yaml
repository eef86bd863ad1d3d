table: plants
key: serial
scope: [tenant]
ignoreUnknownIn: [siemens]
fields:
  serial: {type: uuid, mysql: binary(16), mongo: string}
  batch: objectid
  price: {type: decimal, mysql: "decimal(30,10)", elasticsearch: double}
  state: {type: string, members: [idle, active], postgres: enum}
  built: {type: time, postgres: date, sqlite: date, elasticsearch: {format: yyyy-MM-dd}}
  town: {type: string, ignoreCase: true, elasticsearch: {subfield: raw, ignoreAbove: 256, lowercase: true}}
  notes: map<string>
  tenant: {type: string, hidden: true}
  tags: {type: list<string>, table: plant_tags, join: {serial: plant}, column: tag}
  probes:
    type: list<object>
    table: probes
    join: {serial: plant}
    fields:
      kind: string
      part: {type: object, fields: {size: int}}
