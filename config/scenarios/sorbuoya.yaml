format: 1
description: Round Sørbuøya, among its islets. The route itself crosses land.

scale: 10         # lengths at 1:10; time is not scaled
time_limit: 5000  # s
collision: circle
chart: ../charts/sorbuoya.geojson

weather: {current: 0.116, force: [0.4, 0.4, 0.015]}  # as in case 3

route:
  lonlat:
    - [9.063453, 63.985463]
    - [9.031003, 63.974223]
    - [9.006511, 63.964206]
    - [9.062161, 63.952996]
    - [9.082742, 63.971848]
    - [9.09075, 63.977577]

traffic:
  ais_count: 25
  lanes:  # synthetic; north and east in metres from the route's first point
    - count: 3
      two_way: true
      width: 30
      length: [2, 6]
      waypoints: [[-50, -130], [-140, -165], [-235, -310], [-300, -380]]
    - count: 3
      two_way: true
      width: 40
      length: [2, 6]
      waypoints: [[-520, -130], [-360, 15], [-270, 80], [-270, 280]]
