// A 2 x 1 plate of steel and foam, with a hole in the foam.
//   gmsh -2 plate.geo -o plate.msh
size = 0.11;
cx = 1.35; cy = 0.5; radius = 0.22;

Point(1) = {0, 0, 0, size}; Point(2) = {0.7, 0, 0, size}; Point(3) = {2, 0, 0, size};
Point(4) = {2, 1, 0, size}; Point(5) = {0.7, 1, 0, size}; Point(6) = {0, 1, 0, size};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};

Point(10) = {cx, cy, 0, size};
For i In {0:3}
  Point(11 + i) = {cx + radius * Cos(i * Pi / 2), cy + radius * Sin(i * Pi / 2), 0, size / 2};
EndFor
For i In {0:3}
  Circle(11 + i) = {11 + i, 10, 11 + (i + 1) % 4};
EndFor

Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {2, 3, 4, -7};
Curve Loop(3) = {11:14};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 3};

Physical Surface("steel") = {1};
Physical Surface("foam") = {2};
Physical Curve("left") = {6};
Physical Curve("right") = {3};
Physical Curve("wall") = {1, 2, 4, 5};
Physical Curve("hole") = {11:14};
