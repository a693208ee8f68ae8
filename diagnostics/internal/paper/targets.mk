.PHONY: paper

paper: build ## every example, with the figures and the table of docs/paper.md
	$(GO) run ./diagnostics/internal/paper $(PAPERFLAGS)
