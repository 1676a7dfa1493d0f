version: 1
selectors: [standing]
subjects: {ines: {attributes: {standing: Paused}}}
rules:
  - {id: slip-1, effect: deny, subjects: standing:paused, actions: read, resources: "note:1-*"}
  - {id: sound-1, effect: deny, subjects: [standing:paused, standing:Paused, standing:active], actions: read, resources: "note:2-*"}
