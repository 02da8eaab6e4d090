# After Richard and Perreux (2000).
- {study: richard_pipe, result: sora, figure: design.h, quantity: "wall, mm", note: "Cannot be compared: only the paper's first page was available, so the model and all data are ours."}
- {study: richard_pipe, result: auto, figure: design.h, quantity: "wall, mm", note: "Cannot be compared: only the paper's first page was available, so the model and all data are ours."}
- {study: richard_pipe_uncertain, result: auto, figure: design.h, quantity: "wall, mm", note: "Cannot be compared: only the paper's first page was available, so the model and all data are ours."}
