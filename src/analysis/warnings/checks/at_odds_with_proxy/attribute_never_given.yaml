version: 1
proxy: {identity: [{from: headers, id: x-login}]}
selectors: [crew, site]
subjects: {ines: {attributes: {site: oslo}}}
rules:
  - {id: slip-1, effect: deny, subjects: crew:night, actions: GET, resources: /page1/*}
  - {id: sound-1, effect: deny, subjects: site:oslo, actions: GET, resources: /page2/*}
