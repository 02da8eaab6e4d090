# Figures from Carneiro and António (2018), who give their results in words and plots only.
- {study: carneiro_fronts, result: robust, figure: front.0.tsai, quantity: "Tsai number of the lightest design", published: 1.0, note: &trends "Trends only: the paper gives no dimensions, so the shell is assumed. Its figures are those of its text: Tsai numbers that fall almost to 1.0 without a reliability constraint and stay above 1.2 with one, and indices near the target."}
- {study: carneiro_fronts, result: ria, figure: front.0.tsai, quantity: "Tsai number of the lightest design", published: 1.2, note: *trends}
- {study: carneiro_fronts, result: pma, figure: front.0.tsai, quantity: "Tsai number of the lightest design", published: 1.2, note: *trends}
- {study: carneiro_fronts, result: ria, figure: front.0.beta_ply_failure_1, quantity: "first-order beta of the lightest design", published: 3, note: *trends}
- {study: carneiro_fronts, result: robust, figure: objective, quantity: "lightest mass, kg", note: &masses "The paper prints no masses. As there, reliability adds a little at the light end. Robustness has several local optima here, so further along the three fronts cross."}
- {study: carneiro_fronts, result: ria, figure: objective, quantity: "lightest mass, kg", note: *masses}
- {study: carneiro_fronts, result: pma, figure: objective, quantity: "lightest mass, kg", note: *masses}
