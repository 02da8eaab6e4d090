// A curved fuselage panel with four frames and four stringers, which are beams. Units: mm.
// The skin is (x, radius sin(s / radius), radius cos(s / radius) - radius), where s is arc length.
//
// Groups:
//   skin                      its normal points outwards: ply angles turn from x towards +s
//   bay_1 .. bay_9            the gauge cells between frames and stringers
//   frames, stringers         curves that run towards +s and towards +x
//   front, rear               the ends x = 0 and x = 2056
//   left, right               the sides s = -277 and s = 277
//   edges                     all four of them
//   front_crown, rear_crown   the points s = 0 of the ends

// The study's `parameters` and `mesh_size` replace these defaults.
DefineConstant[ radius = 2012, mesh_size = 55, aspect = 1.75 ];

x() = {0, 44, 700, 1356, 2012, 2056};      // the ends and the frames
s() = {-277, -225, -75, 0, 75, 225, 277};  // arc lengths: the sides, the stringers and the crown

// Whatever starts at station i along x and j along s is numbered n = 10 i + j + 1:
// point n, the line n along x, the arc 100 + n, and the piece n of the skin.
For i In {0:5}
  Point(100 + i) = {x(i), 0, -radius};  // on the axis
  For j In {0:6}
    n = 10 * i + j + 1;
    Point(n) = {x(i), radius * Sin(s(j) / radius), radius * (Cos(s(j) / radius) - 1)};
    If (i > 0)
      // The buckles are longer than the bays are wide, so the elements may be too.
      nodes_along(i - 1) = Ceil((x(i) - x(i - 1)) / (aspect * mesh_size)) + 1;
      Line(n - 10) = {n - 10, n};
      // They shrink towards the frames, where a buckle bends sharply.
      Transfinite Curve{n - 10} = nodes_along(i - 1) Using Bump 0.2;
    EndIf
    If (j > 0)
      nodes_across(j - 1) = Ceil((s(j) - s(j - 1)) / mesh_size) + 1;
      Circle(100 + n - 1) = {n - 1, 100 + i, n};
      Transfinite Curve{100 + n - 1} = nodes_across(j - 1);
    EndIf
  EndFor
EndFor

For i In {0:4}
  For j In {0:5}
    n = 10 * i + j + 1;
    Curve Loop(n) = {n, 110 + n, -(n + 1), -(100 + n)};
    Surface(n) = {n};
  EndFor
EndFor
Physical Surface("skin") = {Surface{:}};

For i In {1:3}
  Physical Surface(Sprintf("bay_%g", 3 * i - 2)) = {10 * i + 2};
  Physical Surface(Sprintf("bay_%g", 3 * i - 1)) = {10 * i + 3, 10 * i + 4};
  Physical Surface(Sprintf("bay_%g", 3 * i)) = {10 * i + 5};
EndFor

Physical Curve("front") = {101:106};
Physical Curve("rear") = {151:156};
Physical Curve("left") = {1:41:10};
Physical Curve("right") = {7:47:10};
Physical Curve("edges") = {101:106, 151:156, 1:41:10, 7:47:10};
Physical Point("front_crown") = {4};
Physical Point("rear_crown") = {54};
Physical Curve("frames") = {111:116, 121:126, 131:136, 141:146};
Physical Curve("stringers") = {2:42:10, 3:43:10, 5:45:10, 6:46:10};

Transfinite Surface{:};
Recombine Surface{:};
