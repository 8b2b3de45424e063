%YAML:1.0
---
image_width: 1280
image_height: 720
camera_matrix: !!opencv-matrix
  rows: 3
  cols: 3
  dt: d
  data: [ 1000., 0., 639.5, 0., 1010., 349.5, 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
  rows: 5
  cols: 1
  dt: d
  data: [ -0.2, 0.1, 0.001, 0., 0. ]
