version: 1
subjects:
  ines: {roles: [cn=night-shift,ou=teams]}
rules:
  - {id: slip-1, effect: deny, subjects: [role:CN=Interns,OU=Teams,DC=corp], actions: read, resources: "note:1-*"}
  - {id: sound-1, effect: deny, subjects: ["role:CN=Guests,OU=Teams,DC=corp", CN=ines, CN=omar], actions: read, resources: "note:2-*"}
