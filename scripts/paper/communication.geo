// The unstructured meshes on which messages are counted:
//   gmsh -2 communication.geo -setnumber dim 2 -o communication-tri.msh && gzip -9n communication-tri.msh
//   gmsh -3 communication.geo -setnumber dim 3 -o communication-tet.msh && gzip -9n communication-tet.msh
SetFactory("OpenCASCADE");
If (dim == 2)
  Rectangle(1) = {0, 0, 0, 1, 1};
  Physical Surface("square") = {1};
  h = 1 / 56;
Else
  Box(1) = {0, 0, 0, 1, 1, 1};
  Physical Volume("cube") = {1};
  h = 1 / 12;
EndIf
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
Mesh.Algorithm = 5;
