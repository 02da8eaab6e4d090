// A square plate with a quarter hole at the corner (0, 0). Units: mm.
//
//   5 ------- 4      Groups: plate (surface), bottom (2-3) and left (5-6).
//   |       / |
//   6 _   /   |      The stress is singular at point 2, so the elements shrink towards it.
//       7     |
//   1    2 -- 3

// The study's `parameters` and `mesh_size` replace these defaults.
DefineConstant[ radius = 50, side = 100, mesh_size = 20 ];

Point(1) = {0, 0, 0};
Point(2) = {radius, 0, 0};
Point(3) = {side, 0, 0};
Point(4) = {side, side, 0};
Point(5) = {0, side, 0};
Point(6) = {0, radius, 0};
Point(7) = {radius / Sqrt(2), radius / Sqrt(2), 0};

Line(1) = {2, 3};
Line(2) = {3, 4};
Line(3) = {4, 5};
Line(4) = {6, 5};
Circle(5) = {7, 1, 6};
Circle(6) = {2, 1, 7};
Line(7) = {7, 4};

Curve Loop(1) = {1, 2, -7, -6};
Plane Surface(1) = {1};
Curve Loop(2) = {7, 3, -4, -5};
Plane Surface(2) = {2};

// Two structured patches. A progression is the ratio of each element's length to the one before.
// The loaded edge ends abruptly at points 5 and 6, so the elements shrink towards them too.
fineness = 20 / mesh_size;
outwards = Ceil(12 * fineness) + 1;
Transfinite Curve{1} = outwards Using Progression 1.45^(1 / fineness);
Transfinite Curve{7} = outwards Using Progression 1.1^(1 / fineness);
Transfinite Curve{4} = outwards Using Bump 0.15;
Transfinite Curve{6} = Ceil(12 * fineness) + 1 Using Progression 1.4^(1 / fineness);
Transfinite Curve{2} = Ceil(12 * fineness) + 1 Using Progression 1.2^(1 / fineness);
Transfinite Curve{-5} = Ceil(8 * fineness) + 1 Using Progression 1.7^(1 / fineness);
Transfinite Curve{-3} = Ceil(8 * fineness) + 1 Using Progression 1.4^(1 / fineness);
Transfinite Surface{1, 2};
Recombine Surface{1, 2};

Physical Surface("plate") = {1, 2};
Physical Curve("bottom") = {1};
Physical Curve("left") = {4};
