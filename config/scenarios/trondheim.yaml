format: 1
description: Across the Trondheim fjord, through crossing traffic.

scale: 10         # lengths at 1:10; time is not scaled
time_limit: 5000  # s
collision: circle
chart: ../charts/trondheim.geojson

weather: {current: 0.116, force: [0.4, 0.4, 0.015]}  # as in case 3

route:
  lonlat: [[10.372757, 63.434577], [10.229446, 63.552169]]

traffic:
  ais_count: 100
  lanes:  # synthetic; north and east in metres from the route's first point
    - {count: 12, two_way: true, width: 260, waypoints: [[420, -1400], [560, -300], [760, 700]]}
    - {count: 8, two_way: true, width: 200, waypoints: [[560, -1300], [980, -500], [1200, 500]]}
