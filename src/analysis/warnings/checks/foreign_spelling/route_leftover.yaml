version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: "prefix:/vault"}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: "*.cgi$"}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: /people/%s/keys}
  - {id: slip-4, effect: deny, subjects: "*", actions: GET, resources: "/find&raw=1"}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: [/q&a/*, /odata/$count]}
