.PHONY: paper

paper: build ## every example, with the figures and the tables of docs/paper.md
	$(GO) run ./diagnostics/internal/paper $(PAPERFLAGS)
