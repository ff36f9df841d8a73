// gmsh -2 plate-with-hole.geo makes plate-with-hole.msh.
SetFactory("OpenCASCADE");
Rectangle(1) = {-24, -15, 0, 48, 30};
Disk(2) = {-6, 0, 0, 6};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

hole() = Curve In BoundingBox{-13, -7, -1, 1, 7, 1};
Physical Curve("hole", 1) = hole();
Physical Surface("plate", 2) = {3};

Mesh.MeshSizeMax = 1.5;
Mesh.Algorithm = 6;
Mesh.RecombineAll = 1;
