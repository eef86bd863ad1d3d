table: places
key: id
order: [-createdAt]
fields:
  id: string
  createdAt: {type: time, stored: millis, required: true}
  project: string
  identifiers: map<string>
  tags: list<string>
  name: string
