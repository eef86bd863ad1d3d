table: oddities
key: id
fields:
  id: string
  text: string
  f: float
  at: time
  m: map<string>
  j: json
