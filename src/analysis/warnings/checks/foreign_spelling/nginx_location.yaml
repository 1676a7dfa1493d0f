version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: "~* ^/backup"}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: "= /status"}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: location /files}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /~ines/*}
