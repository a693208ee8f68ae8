package table

import "testing"

func TestOriginsNameWhatPlacesDo(t *testing.T) {
	parsed, err := Parse("a.csv", "# remark\nx\n1\n2\n\n3\n4\n5\n")
	if err != nil {
		t.Fatal(err)
	}
	gappy := make([]int, maxStretches+1)
	for i := range gappy {
		gappy[i] = 2 * i
	}
	for _, c := range []struct {
		places Places
		rows   []int
	}{{parsed.Places(), []int{0, 1, 2, 4}}, {Places{path: "a.npy"}, gappy}} {
		o, known := c.places.Origins(c.rows), min(len(c.rows), maxStretches)
		for i, row := range c.rows[:known] {
			if got, want := o.Of(i), c.places.Of(row); got != want {
				t.Fatalf("item %d is at %q, want %q", i, got, want)
			}
		}
		if got := o.Of(known) + (Origins{}).Of(0); got != "" {
			t.Errorf("an unknown item is at %q", got)
		}
	}
}
