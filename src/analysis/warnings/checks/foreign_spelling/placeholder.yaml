version: 1
rules:
  - {id: slip-1, effect: deny, subjects: "*", actions: GET, resources: /carts/<int:cart>}
  - {id: slip-2, effect: deny, subjects: "*", actions: GET, resources: "/posts/[slug]/edit"}
  - {id: slip-3, effect: deny, subjects: "*", actions: GET, resources: "/home/${user}/*"}
  - {id: sound-1, effect: deny, subjects: "*", actions: GET, resources: /odata/$metadata}
