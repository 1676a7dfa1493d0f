version: 1
proxy:
  sign_in: {redirect: "https://login.test/?next=$request_uri"}
  identity:
    - {from: jwt, issuer: "https://login.test", audience: wiki, required_claims: {scope: pages, hd: wiki.test}}
defaults: {environment: {ip: 10.0.0.1}}
rules:
  - {id: sound-1, effect: allow, subjects: "*", actions: GET, resources: /page1/*}
