// The cross-section of a heat sink with six tapered fins, 50 mm wide. Lengths are in metres.
//   gmsh -2 heatsink.geo -o heatsink.msh
width = 0.05; slab = 0.005; height = 0.03;
fins = 6; root = 0.003; tip = 0.002;
size = 0.0016;

Point(1) = {0, 0, 0, size};
Point(2) = {width, 0, 0, size};
Point(3) = {width, slab, 0, size};
For i In {0:fins - 1}
  middle = width * (fins - i - 0.5) / fins;
  Point(4 + 4 * i) = {middle + root / 2, slab, 0, 0.6 * size};
  Point(5 + 4 * i) = {middle + tip / 2, height, 0, size};
  Point(6 + 4 * i) = {middle - tip / 2, height, 0, size};
  Point(7 + 4 * i) = {middle - root / 2, slab, 0, 0.6 * size};
EndFor
last = 4 + 4 * fins;
Point(last) = {0, slab, 0, size};
For i In {1:last}
  Line(i) = {i, i % last + 1};
EndFor
Curve Loop(1) = {1:last};
Plane Surface(1) = {1};

Physical Surface("metal") = {1};
Physical Curve("base") = {1};
// Everything that the air touches.
Physical Curve("fins") = {2:last};
