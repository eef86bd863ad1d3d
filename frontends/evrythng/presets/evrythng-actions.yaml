table: actions
key: id
order: [-createdAt]
fields:
  id: string
  createdAt: {type: time, stored: millis, required: true}
  project: string
  identifiers: map<string>
  tags: list<string>
  timestamp: {type: time, stored: millis}
  type: string
  user: string
  thng: string
  product: string
  collection: string
  context: json
  context.city: string
  context.countryCode: string
