package slice

import (
	"reflect"
	"strconv"
	"testing"
)

func TestOperations(t *testing.T) {
	for name, c := range map[string]struct{ got, want any }{
		"Span":       {Span[int32](2, 5), []int32{2, 3, 4}},
		"Map":        {Map([]int{7, 8}, strconv.Itoa), []string{"7", "8"}},
		"Map of nil": {Map(nil, strconv.Itoa), []string{}}, // JSON tells [] from null
		"Pick":       {Pick([]string{"a", "b", "c"}, []int{2, 0, 2}), []string{"c", "a", "c"}},
		"Inverse":    {Inverse([]int32{2, 0, 1}), []int32{1, 2, 0}},
		"Mark":       {Mark(3, []int{2, 0}), []bool{true, false, true}},
		"Count":      {Count([]int{1, 5, 9}, func(x int) bool { return x > 1 }), 2},
	} {
		if !reflect.DeepEqual(c.got, c.want) {
			t.Errorf("%s gives %#v, want %#v", name, c.got, c.want)
		}
	}
}
