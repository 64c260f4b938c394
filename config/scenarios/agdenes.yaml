format: 1
description: Out through the narrows at Agdenes, in two-way traffic.

scale: 10         # lengths at 1:10; time is not scaled
time_limit: 5000  # s
collision: circle
chart: ../charts/agdenes.geojson

weather: {current: 0.116, force: [0.4, 0.4, 0.015]}  # as in case 3

route:
  lonlat:
    - [9.77455, 63.580007]
    - [9.804038, 63.58108]
    - [9.76947, 63.6482]
    - [9.728426, 63.651197]
    - [9.587433, 63.626148]

traffic:
  ais_count: 15
  lanes:  # synthetic; north and east in metres from the route's first point
    - count: 15
      two_way: true
      width: 100
      waypoints: [[-170, 230], [100, 135], [500, 35], [800, -25], [825, -240], [530, -1000]]
