table: meters
key: serial
scope: tenant
fields:
  serial: {type: string, collated: true}
  tenant: {type: string, hidden: true}
  name: {type: string, returned: false, indexes: [lower]}
  note: {type: string, filterable: false}
  seal: bytes
  used: int
  quota: int
  seen: {type: time, stored: seconds}
  tags: list<string>
  readings:
    type: list<object>
    table: readings
    join: {serial: meter}
    scope: {tenant: owner}
    fields: {value: float}
  maker:
    type: object
    table: makers
    join: {maker_id: id}
    shared: true
    fields: {country: string}
