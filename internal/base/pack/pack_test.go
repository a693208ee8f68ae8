package pack

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"
)

type sample struct {
	F     Floats
	G     Floats
	I     []Ints
	Empty Floats
	Text  map[string]string
	N     int64
	U     uint64
	X     float64
	When  time.Time
}

func example() sample {
	return sample{
		F: Floats{1, -0.1, math.Inf(1)}, G: Floats{2.5}, I: []Ints{{-1, 70000}, nil},
		Text: map[string]string{"a": string(make([]byte, 300)), "b": ""},
		N:    -1 << 40, U: math.MaxUint64, X: math.Pi, When: time.Unix(1e9, 5),
	}
}

func TestRoundTripAndEveryCut(t *testing.T) {
	b, err := Marshal(example())
	if err != nil {
		t.Fatal(err)
	}
	var got sample
	if err := Unmarshal(b, &got); err != nil || !reflect.DeepEqual(got, example()) {
		t.Fatalf("got %+v, %v", got, err)
	}
	for n := range b {
		if Unmarshal(b[:n], new(sample)) == nil {
			t.Fatalf("the first %d of %d bytes were accepted", n, len(b))
		}
	}
}

func TestArraysAreLittleEndianBytes(t *testing.T) {
	b, err := Marshal(Ints{1, -2})
	if want := []byte{0xc4, 8, 1, 0, 0, 0, 0xfe, 0xff, 0xff, 0xff}; err != nil || !bytes.Equal(b, want) {
		t.Fatalf("got % x, %v", b, err)
	}
}

func TestMalformedIsRefused(t *testing.T) {
	for name, b := range map[string][]byte{
		"4 GiB of bytes claimed":  {0xc6, 0xff, 0xff, 0xff, 0xff},
		"4e9 elements claimed":    {0xdd, 0xff, 0xff, 0xff, 0xff, 0},
		"deep nesting":            append(bytes.Repeat([]byte{0x91}, 1e6), 0),
		"trailing byte":           {0xc0, 0},
		"reserved code":           {0xc1},
		"a fraction of one value": {0xc4, 3, 1, 2, 3},
	} {
		if Unmarshal(b, new(Floats)) == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func FuzzUnmarshal(f *testing.F) {
	seed, _ := Marshal(example())
	f.Add(seed)
	f.Fuzz(func(t *testing.T, b []byte) {
		var s sample
		if Unmarshal(b, &s) == nil && 8*len(s.F) > len(b) {
			t.Fatalf("%d floats from %d bytes", len(s.F), len(b))
		}
	})
}

func TestOnlyStrictRefusesAnUnknownKey(t *testing.T) {
	type outer struct{ Inner []struct{ N int } }
	known, _ := Marshal(map[string]any{"Inner": []any{map[string]int{"N": 3}}})
	var got outer
	if err := UnmarshalStrict(known, &got); err != nil || got.Inner[0].N != 3 {
		t.Fatalf("got %+v, %v", got, err)
	}
	later, _ := Marshal(map[string]any{"Inner": []any{map[string]int{"N": 4, "New\n": 1}}})
	if err := Unmarshal(later, &got); err != nil || got.Inner[0].N != 4 {
		t.Fatalf("got %+v, %v", got, err)
	}
	if err := UnmarshalStrict(later, &got); err == nil || !strings.Contains(err.Error(), `the key "New\n": use the release`) {
		t.Fatalf("got %v", err)
	}
}
