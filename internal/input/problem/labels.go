package problem

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// across carries positions among the labels of one side of a matrix to the other, where that has the same labels.
func across(positions []int, from, to []string) []int {
	if from != nil {
		if found, unknown := lookUp(slice.Pick(from, positions), to); unknown < 0 {
			return found
		}
	}
	return positions
}

// match returns the position among some labels of each reading that is kept, or nil if no column of the readings
// holds such labels. A column that holds most of them, but not all, is an error.
func (r *readings) match(g matrix, labels []string) (positions []int, err error) {
	if labels == nil {
		return nil, nil
	}
	candidates := slices.DeleteFunc(append([]*table.Column{r.RowLabels()}, r.Columns...), func(c *table.Column) bool {
		return c == nil || c == r.value || c == r.sd || slices.Contains(r.axes.Columns, c) && len(r.axes.Columns) > 1
	})
	if named, _ := r.Find(g.corner); g.corner != "" && slices.Contains(candidates, named) {
		candidates = []*table.Column{named}
	}
	var by *table.Column
	for _, c := range candidates {
		all := r.Texts(c)
		if all == nil || c == r.RowLabels() && (counts(all, 0) || counts(all, 1)) {
			continue
		}
		names := slice.Pick(all, r.kept)
		found, unknown := lookUp(names, labels)
		switch {
		case slices.Equal(all, labels): // even if some are repeated
			found = r.kept
		case unknown < 0:
		case 2*len(found) > len(names) && !counts(labels, 0) && !counts(labels, 1):
			err = r.Errorf(r.kept[unknown], "%s has no row of its own for the label %s: give every reading a label that no other has, and the covariance the same labels", g.Path, text.Quote(names[unknown]))
			continue
		default:
			continue
		}
		if by != nil && !slices.Equal(found, positions) {
			return nil, g.Errorf(-1, "its labels fit both of the columns %s of %s, in different orders: name the column of labels as the right one is named", r.List([]*table.Column{by, c}), r.Path)
		}
		by, positions = c, found
	}
	if by == nil {
		return nil, err
	}
	r.labels = by
	return positions, nil
}

// lookUp finds names among labels, one to one. It returns the positions of those that it found, and the first name that
// it did not, or -1. Failing an exact match it overlooks what R and spreadsheets do to names.
func lookUp(names, labels []string) (found []int, unknown int) {
	for _, key := range []func(string) string{strings.TrimSpace, looseLabel} {
		position := map[string]int{}
		for k, label := range labels {
			if _, twice := position[key(label)]; twice {
				k = -1
			}
			position[key(label)] = k
		}
		found, unknown = nil, -1
		for i, name := range names {
			if k, ok := position[key(name)]; ok && k >= 0 {
				found, position[key(name)] = append(found, k), -1
			} else if unknown < 0 {
				unknown = i
			}
		}
		if unknown < 0 {
			break
		}
	}
	return found, unknown
}

var labelDressing = regexp.MustCompile(`^X(\d)|[^\pL\d]+`)

func looseLabel(label string) string {
	if x, ok := text.Number(strings.TrimPrefix(label, "X")); ok {
		label = strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strings.ToLower(labelDressing.ReplaceAllString(label, "$1"))
}

// counts reports whether labels are first, first+1, ...
func counts(labels []string, first int) bool {
	for k, label := range labels {
		if label != strconv.Itoa(first+k) {
			return false
		}
	}
	return len(labels) > 0
}
