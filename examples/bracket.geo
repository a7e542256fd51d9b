// An L bracket whose upright is fixed to a wall, and whose arm is loaded through a hole. Lengths are in metres.
//   gmsh -3 bracket.geo -o bracket.msh
SetFactory("OpenCASCADE");
length = 0.1; width = 0.04; height = 0.07; thickness = 0.012; fillet = 0.012;
holeAt = 0.078; radius = 0.009;

Box(1) = {0, 0, 0, thickness, width, height};
Box(2) = {0, 0, 0, length, width, thickness};
Box(3) = {0, 0, 0, thickness + fillet, width, thickness + fillet};
BooleanUnion(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };
Cylinder(5) = {thickness + fillet, -width, thickness + fillet, 0, 3 * width, 0, fillet};
Cylinder(6) = {holeAt, width / 2, -thickness, 0, 0, 3 * thickness, radius};
BooleanDifference(7) = { Volume{4}; Delete; }{ Volume{5, 6}; Delete; };

e = 1e-5;
Physical Volume("steel") = {7};
Physical Surface("wall") = Surface In BoundingBox{-e, -e, -e, e, width + e, height + e};
// The inside of the hole. Faces in no group are free.
Physical Surface("load") = Surface In BoundingBox{
  holeAt - 1.2 * radius, width / 2 - 1.2 * radius, -e, holeAt + 1.2 * radius, width / 2 + 1.2 * radius, thickness + e};

Mesh.MeshSizeMax = 0.0058;
Mesh.MeshSizeFromCurvature = 14;
