# A tray given placeholder by placeholder, with types and a window.
/**/jra_planner:
  ros__parameters:
    start: [0.0, 0.0, 0.4]
    tray:
      ids: [left, middle, right]
      left:
        xyz: [-0.2, 0.1, 0.15]
        accepts: [cup]
      middle:
        xyz: [-0.2, 0.0, 0.15]
        rpy: [3.1416, 0.0, 0.0]
      right:
        xyz: [-0.2, -0.1, 0.15]
        stops: [1, 2]
