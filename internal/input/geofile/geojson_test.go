package geofile

import (
	"errors"
	"reflect"
	"testing"

	"github.com/graphpcn/graphpcn/internal/testkit/inputtest"
	"github.com/graphpcn/graphpcn/numerics"
)

const (
	geoRings   = `[[[0, 0, 7], [9, 0], [0, 9], [0, 0]], [[1, 1], [1, 2], [2, 1]]]`
	geoPolygon = `{"type": "Polygon", "coordinates": ` + geoRings + `}`
)

// geoForms tells of each whether it is in degrees.
var geoForms = map[string]bool{
	geoPolygon: true,
	`{"type": "MultiPolygon", "coordinates": [` + geoRings + `]}`:                                                                  true,
	`{"type": "MultiLineString", "coordinates": ` + geoRings + `}`:                                                                 true,
	`{"type": "Feature", "crs": {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}, "geometry": ` + geoPolygon + `}`:        true,
	`{"type": "Feature", "crs": {"properties": {"name": "EPSG:4258"}}, "geometry": ` + geoPolygon + `}`:                            true,
	`{"type": "Feature", "crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::24047"}}, "geometry": ` + geoPolygon + `}`:          false,
	`{"features": [{"geometry": null}, {"geometry": {"type": "Point", "coordinates": [3, 3]}}, {"geometry": ` + geoPolygon + `}]}`: true,
}

func TestGeoJSONInEachForm(t *testing.T) {
	want := [][]float64{{0, 0, 9, 0, 0, 9, 0, 0}, {1, 1, 1, 2, 2, 1}}
	for data, degrees := range geoForms {
		o, err := parseGeoJSON("a", data)
		if err != nil || !reflect.DeepEqual(o.Rings, want) || o.Degrees != degrees || o.Place(5) != "a: ring 2, position 2" {
			t.Errorf("%s gives %+v, %v", data, o, err)
		}
	}
	for data, says := range map[string]string{
		"{\n\"type\": ]": "a, line 2",
		`{"type": "Point", "coordinates": [0, 0]}`:                   "no Polygon",
		`{"type": "Polygon", "coordinates": [[0, 0]]}`:               "nested",
		`{"type": "LineString", "coordinates": [[0, 0], [1, null]]}`: "position 2",
	} {
		_, err := parseGeoJSON("a", data)
		inputtest.Refused(t, err, says)
	}
}

// Whatever is read is meshed, or refused with a place in the file.
func FuzzGeoJSON(f *testing.F) {
	for data := range geoForms {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data string) {
		o, err := parseGeoJSON("a", data)
		if err != nil {
			inputtest.Refused(t, err, "a")
			return
		}
		made, err := numerics.Region{Outline: o.Rings, Spacing: 1e30}.Mesh()
		if input, refused := errors.AsType[*numerics.InputError](err); refused && input.Row >= 0 {
			o.Place(input.Row)
		} else if !refused && len(made.Cloud.Faces) == 0 {
			t.Errorf("there is no mesh, and the error is %v", err)
		}
	})
}
