// A flat skin, a by b, with two curved blades that run from y = 0 to y = b. Units: mm.
//
// Each blade follows a quadratic Bezier curve and rises from z = 0 to its height.
//                            blade 1   blade 2
//   the ends                 x1, x4    x5, x8    along the rim, a quarter for each side
//   the control point's y/b  x2        x6
//   the control point's x/a  x3        x7
//   the height               x9        x10
// The ends may come in either order, and either blade may be the left one. They must not cross.
//
// Groups:
//   skin, blade_1, blade_2
//   panel                      all three
//   gauge_1, gauge_2           the part of each blade with b/4 <= y <= 3b/4
//   bottom, top, left, right   the skin's edges y = 0, y = b, x = 0 and x = a
//   edges                      all four of them
//   origin, corner             the points (0, 0) and (a, 0)

// The study's `parameters` and `mesh_size` replace these defaults.
DefineConstant[
  a = 406.4, b = 508, mesh_size = 43,
  x1 = 0.0833, x2 = 0.5, x3 = 0.333, x4 = 0.6667, x9 = 40,
  x5 = 0.1667, x6 = 0.5, x7 = 0.667, x8 = 0.5833, x10 = 40
];

// Four curves cross the skin: the left edge, the blades, the right edge.
x_start() = {0, 4 * Min(x1, x4) * a, 4 * Min(x5, x8) * a, a};
x_end() = {0, (3 - 4 * Max(x1, x4)) * a, (3 - 4 * Max(x5, x8)) * a, a};
x_control() = {0, x3 * a, x7 * a, a};
y_control() = {b / 2, x2 * b, x6 * b, b / 2};
height() = {0, x9, x10, 0};
left_to_right() = {0, 1, 2, 3};
If (x_start(1) > x_start(2))
  left_to_right() = {0, 2, 1, 3};
EndIf

// The gauges cut each curve into three. Whatever starts on the i-th curve from the left, at the
// j-th cut, is numbered n = 10 i + j + 1. On top of a blade it is 200 + n.
y() = {0, b / 4, 3 * b / 4, b};
For i In {0:3}
  k = left_to_right(i);
  is_blade = i == 1 || i == 2;
  For j In {0:3}
    n = 10 * i + j + 1;
    c = y_control(k);
    t = y(j) / (c + Sqrt(c^2 + (b - 2 * c) * y(j)));  // where the curve reaches this y
    x(n) = (1 - t)^2 * x_start(k) + 2 * t * (1 - t) * x_control(k) + t^2 * x_end(k);
    Point(n) = {x(n), y(j), 0};
    If (is_blade)
      Point(200 + n) = {x(n), y(j), height(k)};
      Line(300 + n) = {n, 200 + n};
      Transfinite Curve{300 + n} = Ceil(height(k) / mesh_size) + 1;
    EndIf
    If (i > 0)
      Line(100 + n - 10) = {n - 10, n};
    EndIf
    If (j > 0)
      // The piece from t0 to t is a Bezier curve too, with a control point of its own.
      w = t0 + t - 2 * t0 * t;
      x_piece = (1 - t0) * (1 - t) * x_start(k) + w * x_control(k) + t0 * t * x_end(k);
      y_piece = w * c + t0 * t * b;
      nodes = Ceil((y(j) - y(j - 1)) / mesh_size) + 1;
      For top In {0:is_blade}
        m = 200 * top + n - 1;
        Point(400 + m) = {x_piece, y_piece, top * height(k)};
        Bezier(m) = {m, 400 + m, m + 1};
        Transfinite Curve{m} = nodes;
      EndFor
      If (is_blade)
        Curve Loop(200 + n - 1) = {n - 1, 300 + n, -(200 + n - 1), -(300 + n - 1)};
        Surface(200 + n - 1) = {200 + n - 1};
      EndIf
    EndIf
    t0 = t;
  EndFor
  If (is_blade)
    Physical Surface(Sprintf("blade_%g", k)) = {201 + 10 * i : 203 + 10 * i};
    Physical Surface(Sprintf("gauge_%g", k)) = {202 + 10 * i};
  EndIf
EndFor

// Three strips of skin, each divided to suit its greatest width. A strip buckles in one half-wave
// across it, held back by the blades, so the elements are shorter that way.
For i In {0:2}
  width = 0;
  For n In {10 * i + 1 : 10 * i + 4}
    width = Max(width, x(n + 10) - x(n));
  EndFor
  Transfinite Curve{101 + 10 * i : 104 + 10 * i} = Max(2, Ceil(1.8 * width / mesh_size)) + 1;
  For n In {10 * i + 1 : 10 * i + 3}
    Curve Loop(n) = {100 + n, n + 10, -(101 + n), -n};
    Plane Surface(n) = {n};
  EndFor
EndFor
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("skin") = {1:3, 11:13, 21:23};
Physical Surface("panel") = {Surface{:}};
Physical Curve("bottom") = {101:121:10};
Physical Curve("top") = {104:124:10};
Physical Curve("left") = {1:3};
Physical Curve("right") = {31:33};
Physical Curve("edges") = {101:121:10, 104:124:10, 1:3, 31:33};
Physical Point("origin") = {1};
Physical Point("corner") = {31};
