package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
)

// resultTable is a table of the page. It stands between its own start line and the next tableEnd.
type resultTable struct {
	start, head string
	row         func(*result) string
}

const tableEnd = "<!-- end of the table -->\n"

var (
	fixedTable = resultTable{
		start: "<!-- make paper writes this table -->\n",
		head: `| Example | Settings | Sampler | Error | sd | In band | R-hat | ESS | Misfit | Time (s) |
|---|---|---|--:|--:|--:|--:|--:|--:|--:|
`,
		row: (*result).row,
	}
	learnedTable = resultTable{
		start: "<!-- make paper writes this table of learned priors -->\n",
		head: `| Example | Error | sd | In band | Prior mean | Prior sd | Length | s | Noise | Warnings | Time (s) |
|---|--:|--:|--:|--:|--:|--:|--:|--:|---|--:|
`,
		row: (*result).learnedRow,
	}
)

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

func (r *result) learnedRow() string {
	var medians, warnings []string
	for _, name := range []string{"prior.mean", "prior.sd", "prior.length", "prior.s", "observations.noise_sd"} {
		median := ""
		if i := slices.IndexFunc(r.summary.Variables, func(v variable) bool { return v.Name == name }); i >= 0 {
			median = fmt.Sprintf("%#.3g", r.summary.Variables[i].Median)
		}
		medians = append(medians, median)
	}
	for _, f := range r.summary.Findings {
		warnings = append(warnings, "`"+f.Kind+"`")
	}
	return fmt.Sprintf("| `%s` | %.3f | %.3f | %.0f%% | %s | %s | %.1f |", r.example, rms(r.theta.errors()), rms(r.theta.sd),
		100*r.theta.cover(), strings.Join(medians, " | "), cmp.Or(strings.Join(slices.Compact(warnings), ", "), "none"), r.seconds)
}

func (t resultTable) write(page string, all results) error {
	content, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(strings.ReplaceAll(string(content), "\r\n", "\n"), t.start)
	_, after, found := strings.Cut(rest, tableEnd)
	if !found {
		return fmt.Errorf("%s needs the lines %q and %q around its table", page, t.start, tableEnd)
	}
	var b strings.Builder
	b.WriteString(before + t.start + "\n" + t.head)
	for _, r := range all {
		b.WriteString(t.row(r) + "\n")
	}
	b.WriteString("\n" + tableEnd + after)
	return os.WriteFile(page, []byte(b.String()), 0o666)
}
