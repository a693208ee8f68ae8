package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"
)

// The table stands between these lines of the page.
const (
	tableStart = "<!-- make paper writes this table -->\n"
	tableEnd   = "<!-- end of the table -->\n"
)

const tableHead = `| Example | Settings | Sampler | Error | sd | In band | R-hat | ESS | Misfit | Time (s) |
|---|---|---|--:|--:|--:|--:|--:|--:|--:|
`

func (r *result) row() string {
	s := r.summary
	rhat := fmt.Sprintf("%.3f", s.Rhat)
	if !s.Converged {
		rhat = fmt.Sprintf("**%.2f**", s.Rhat)
	}
	return fmt.Sprintf("| `%s` | %s | `%s` | %.3f | %.3f | %.0f%% | %s | %.0f | %.2f | %.1f |", r.example,
		cmp.Or(r.label, "default"), r.method, rms(r.theta.errors()), rms(r.theta.sd),
		100*r.theta.cover(), rhat, min(s.ESSBulk, s.ESSTail), s.Misfit, r.seconds)
}

func writeTable(page string, all results) error {
	content, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(strings.ReplaceAll(string(content), "\r\n", "\n"), tableStart)
	_, after, found := strings.Cut(rest, tableEnd)
	if !found {
		return fmt.Errorf("%s needs the lines %q and %q around its table", page, tableStart, tableEnd)
	}
	var b strings.Builder
	b.WriteString(before + tableStart + "\n" + tableHead)
	for _, r := range all {
		b.WriteString(r.row() + "\n")
	}
	b.WriteString("\n" + tableEnd + after)
	return os.WriteFile(page, []byte(b.String()), 0o666)
}
