// A quarter cylinder (x, radius cos phi, radius sin phi), with phi from 0 to 90 degrees. Units: mm.
//
// Groups:
//   shell                      all of it
//   laminate_1 .. laminate_4   strips of 22.5 degrees, counted from phi = 0
//   gauge_K_1 .. gauge_K_18    the cells of laminate K over which stresses are averaged
//   clamped, loaded            the straight edges phi = 0 and phi = 90
//
// The normal points to the axis, so a positive ply angle turns from x towards increasing phi.

// The study's `parameters` and `mesh_size` replace these defaults.
DefineConstant[ radius = 500, length = 1000, mesh_size = 170 ];

along = 6;    // gauge cells along x
around = 12;  // and round the arc

// Whatever starts at station i along x and j round the arc is numbered 100 i + j + 1.
For i In {0:along}
  x = i * length / along;
  Point(1000 + i) = {x, 0, 0};
  For j In {0:around}
    n = 100 * i + j + 1;
    phi = j * Pi / 2 / around;
    Point(n) = {x, radius * Cos(phi), radius * Sin(phi)};
    If (i > 0)
      Line(n - 100) = {n - 100, n};
      Transfinite Curve{n - 100} = Ceil(length / along / mesh_size) + 1;
    EndIf
    If (j > 0)
      Circle(1000 + n - 1) = {n - 1, 1000 + i, n};
      // The shell bends round the arc, so elements are shorter that way.
      Transfinite Curve{1000 + n - 1} = Ceil(2 * radius * Pi / 2 / around / mesh_size) + 1;
    EndIf
  EndFor
EndFor

For k In {1:4}
  cells() = {};
  For j In {3 * k - 3 : 3 * k - 1}
    For i In {0:along - 1}
      n = 100 * i + j + 1;
      Curve Loop(n) = {n, 1100 + n, -(n + 1), -(1000 + n)};
      Surface(n) = {n};
      cells() += n;
      Physical Surface(Sprintf("gauge_%g_%g", k, #cells())) = {n};
    EndFor
  EndFor
  Physical Surface(Sprintf("laminate_%g", k)) = {cells()};
EndFor
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("shell") = {Surface{:}};
Physical Curve("clamped") = {1 : 100 * along : 100};
Physical Curve("loaded") = {around + 1 : 100 * along : 100};
