version: 1
constants:
  trace_header: X-Trace
  old_hosts: [legacy.wiki.test, Beta.wiki.test]
  quotas: {Beta.wiki.test: 5}
  domain: Wiki.test
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: read, resources: "note:1-*", condition: 'subject.crew.lowerAscii() == "Night"'}
  - {id: slip-2, effect: deny, subjects: "*", actions: read, resources: "note:2-*", condition: 'environment.headers[trace_header] == "on"'}
  - {id: slip-3, effect: deny, subjects: "*", actions: read, resources: "note:3-*", condition: 'old_hosts.exists(old, environment.host.endsWith(old))'}
  - {id: slip-4, effect: deny, subjects: "*", actions: read, resources: "note:4-*", condition: 'quotas[environment.host] < resource.size'}
  - {id: slip-5, effect: deny, subjects: "*", actions: read, resources: "note:5-*", condition: 'environment.host.endsWith("." + domain)'}
  - {id: slip-6, effect: deny, subjects: "*", actions: read, resources: "note:6-*", hosts: "{site}.wiki.test", condition: 'params.site == "Beta"'}
  - {id: sound-1, effect: deny, subjects: "*", actions: read, resources: "site:{site}", condition: 'params.site == "Beta"'}
  - {id: sound-2, effect: deny, subjects: "*", actions: read, resources: "note:8-*", condition: 'environment.?host.orValue("NONE") == "NONE"'}
