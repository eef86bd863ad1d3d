version: 1
table: plant.meters
key: id
order: [-seen]
search: [name]
unknownFields: ignore
dialect: cognite-sequences
keywordSubfields: true
fields:
  id: int
  name: {type: string, ignoreCase: true, column: title, path: info.name, mongoPath: n, elasticsearchPath: [a.b, c]}
  kind: string
  flow: float
  on: bool
  seen: {type: time, stored: millis, required: true, names: {evrythng: createdAt}}
  tags: {type: list<string>, stored: json}
  above: list<int>
  labels: map<string>
  extra: json
  extra.at: time
  tenant: {type: string, hidden: true}
hierarchies:
  hasType: {field: kind, parents: {gas: meter}}
  assetSubtreeIds: {field: id, ancestors: above, externalIds: {hall: 3}}
