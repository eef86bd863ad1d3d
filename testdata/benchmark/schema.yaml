table: devices
key: id
fields:
  id: int
  name: string
  serial: string
  site: string
  status: string
  owner: string
  weight: float
  battery: int
  rank: int
  online: bool
  seen: time
  tags: list<string>
  metadata: map<string>
