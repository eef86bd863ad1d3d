table: things
key: id
order: [-createdAt]
unknownFields: ignore
fields:
  id: string
  name: string
  typeId: string
  typePath: list<string> # the ancestors of typeId, without typeId itself
  createdAt: {type: time, required: true}
  labels: {type: list<string>, stored: json}
  value: list<float>
  scores: map<int>
hierarchies:
  hasType: {field: typeId, ancestors: typePath}
