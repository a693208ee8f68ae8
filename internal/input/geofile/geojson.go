package geofile

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/globe"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

// geoObject is any object of GeoJSON (RFC 7946), with the older member crs that GIS programs still write.
type geoObject struct {
	Type                 string
	Features, Geometries []geoObject
	Geometry             *geoObject
	Coordinates          json.RawMessage
	CRS                  struct{ Properties struct{ Name string } }
}

// geoRing has a null as nil, which would otherwise be read as 0.
type geoRing [][]*float64

// rings gathers the rings of polygons, and the lines. Points are passed over.
func (g *geoObject) rings() (polygons, lines []geoRing, err error) {
	var nested [][]geoRing
	switch g.Type {
	case "LineString":
		lines = make([]geoRing, 1)
		err = json.Unmarshal(g.Coordinates, &lines[0])
	case "MultiLineString":
		err = json.Unmarshal(g.Coordinates, &lines)
	case "Polygon":
		err = json.Unmarshal(g.Coordinates, &polygons)
	case "MultiPolygon":
		err = json.Unmarshal(g.Coordinates, &nested)
		polygons = slices.Concat(nested...)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the coordinates of a %s are not lists of numbers, nested as that type has them", g.Type)
	}
	parts := slices.Concat(g.Features, g.Geometries)
	if g.Geometry != nil {
		parts = append(parts, *g.Geometry)
	}
	for _, part := range parts {
		p, l, err := part.rings()
		if err != nil {
			return nil, nil, err
		}
		polygons, lines = append(polygons, p...), append(lines, l...)
	}
	return polygons, lines, nil
}

// geographic matches the names of reference systems in degrees: OGC's, and EPSG's 4000 to 4999 and its later datums.
var geographic = regexp.MustCompile(`(?i)(CRS:?(84|83|27)h?|\D(4\d\d\d|6318|6668|7844))$`)

func parseGeoJSON(path, data string) (*Outline, error) {
	var root geoObject
	if err := json.Unmarshal([]byte(data), &root); err != nil {
		line := 0
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line = 1 + strings.Count(data[:min(int(syntax.Offset), len(data))], "\n")
		}
		return nil, text.Errorf(path, line, "this is not valid GeoJSON (%s): export it again", text.Quote(err.Error()))
	}
	rings, lines, err := root.rings()
	if err != nil {
		return nil, text.Errorf(path, 0, "%v: export it again", err)
	}
	if len(rings) == 0 {
		rings = lines
	}
	if len(rings) == 0 {
		return nil, text.Errorf(path, 0, "there is no Polygon and no LineString: export the region's outline as GeoJSON")
	}
	place := func(ring, point int) string { return fmt.Sprintf("%s: ring %d, position %d", path, ring+1, point+1) }
	o, angles := &Outline{Names: []string{"x", "y"}}, true
	for k, ring := range rings {
		if len(ring) == 0 {
			return nil, text.Errorf(path, 0, "ring %d is empty: remove it", k+1)
		}
		var coords []float64
		for i, p := range ring {
			if len(p) < 2 || p[0] == nil || p[1] == nil {
				return nil, text.Errorf(place(k, i), 0, "a coordinate is missing: give two numbers")
			}
			coords, angles = append(coords, *p[0], *p[1]), angles && globe.Holds(*p[0], *p[1]) && math.Abs(*p[0]) <= 360
		}
		o.Rings = append(o.Rings, coords)
	}
	switch crs := root.CRS.Properties.Name; {
	case crs != "" && !geographic.MatchString(crs):
	case angles:
		o.Degrees, o.Names = true, []string{"lon", "lat"}
	default:
		o.Warnings = append(o.Warnings, path+": the coordinates cannot be longitude and latitude, so they were taken as x and y in a plane")
	}
	o.Place = func(point int) string {
		k := 0
		for ; point >= len(rings[k]); k++ {
			point -= len(rings[k])
		}
		return place(k, point)
	}
	return o, nil
}
