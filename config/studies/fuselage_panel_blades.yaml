# The fuselage panel with flat shell blades in place of its beams, so that any shell solver can
# check it. Units: N, mm, MPa, kg.
#
# The blades are assumed. They match the area and the first and second moments of the real
# sections on a 5 mm skin within 4 %, but not their torsion. The frames are ten times thicker and
# softer than aluminium ones would be, so that they do not buckle themselves.
extends: fuselage_panel.yaml
title: Composite fuselage panel with equivalent blades

define:
  skin_thickness: null

model:
  geometry: fuselage_panel_blades
  parameters: {aspect: 1.75}
  mesh_size: 55
  materials:
    soft: {E: 7200, nu: 0.33, density: 2.77e-6/9.81}
  sections:
    frames: {material: soft, thickness: 6.14, beam: null, up: null, offset: null}
    stringers: {thickness: 1.85, beam: null, up: null, offset: null}
