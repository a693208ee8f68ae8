package table

import (
	"sort"

	"github.com/graphpcn/graphpcn/internal/input/text"
)

// maxStretches keeps Origins within 40 kB.
const maxStretches = 4096

// Origins tells where some of a table's rows came from, in a form that is small enough to store and send.
type Origins struct {
	Path  string `msgpack:"path"`
	Lines bool   `msgpack:"lines"` // the numbers are lines, and not rows from 0
	// Stretches are runs of consecutive numbers, each as its first item and that item's number.
	Stretches [][2]int `msgpack:"stretches"`
	Known     int      `msgpack:"known"` // the items that they cover
}

// Origins returns the origins of rows, or of the first ones if there are thousands of gaps between them.
func (p Places) Origins(rows []int) Origins {
	o := Origins{Path: p.path, Lines: p.lines != nil}
	last := -2
	for i, number := range rows {
		if o.Lines {
			number = int(p.lines[number])
		}
		if number != last+1 {
			if len(o.Stretches) == maxStretches {
				break
			}
			o.Stretches = append(o.Stretches, [2]int{i, number})
		}
		last, o.Known = number, i+1
	}
	return o
}

// Of names the file and the line of item i, or returns "" if they are not known.
func (o Origins) Of(i int) string {
	k := sort.Search(len(o.Stretches), func(k int) bool { return o.Stretches[k][0] > i }) - 1
	if k < 0 || i >= o.Known {
		return ""
	}
	number := o.Stretches[k][1] + i - o.Stretches[k][0]
	if o.Lines {
		return text.Place(o.Path, number)
	}
	return Places{path: o.Path}.Of(number)
}
