package figure

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graphpcn/graphpcn/diagnostics/internal/figure/scene"
)

// oversample is the number of samples across a pixel, which smooths outlines.
const oversample = 2

// raster draws triangles and dots through a depth buffer, so that whatever is nearest wins however they cross.
type raster struct {
	width, height int    // in samples
	corner, scale r3.Vec // the top left of the picture, and samples per unit of the scene
	depth         []float32
	color         []color.NRGBA
	table         *Table
}

func newRaster(low, size r3.Vec, pixelsPerUnit float64) *raster {
	r := &raster{
		width:  oversample * int(math.Ceil(size.X*pixelsPerUnit)),
		height: oversample * int(math.Ceil(size.Y*pixelsPerUnit)),
		corner: r3.Vec{X: low.X, Y: low.Y + size.Y},
	}
	r.scale = r3.Vec{X: float64(r.width) / size.X, Y: -float64(r.height) / size.Y}
	r.depth, r.color = slices.Repeat([]float32{-2}, r.width*r.height), make([]color.NRGBA, r.width*r.height)
	return r
}

// corner is a vertex in samples, with what is interpolated from it. Values are, not colours, so that every colour
// in the picture is one of the bar's.
type corner struct{ x, y, z, share, light float64 }

func (r *raster) place(p r3.Vec) corner {
	return corner{x: (p.X-r.corner.X)*r.scale.X - 0.5, y: (p.Y-r.corner.Y)*r.scale.Y - 0.5, z: p.Z}
}

func (r *raster) paint(m Map, points []r3.Vec) {
	r.table = m.Scale.Palette.Table()
	normals := vertexNormals(m.Scene, points)
	corners := make([]corner, len(points))
	for v, p := range points {
		corners[v] = r.place(p)
		corners[v].share, corners[v].light = m.Scale.share(m.Values[v]), light(normals[v])
		if normals[v] == (r3.Vec{}) {
			r.dot(corners[v], m.Scene.DotRadius()*r.scale.X)
		}
	}
	for _, t := range m.Scene.Triangles {
		r.triangle(corners[t[0]], corners[t[1]], corners[t[2]])
	}
}

// vertexNormals sums the normals of each vertex's triangles, turned to one side. It is zero without a triangle.
func vertexNormals(s *scene.Scene, points []r3.Vec) []r3.Vec {
	normals := make([]r3.Vec, len(points))
	for _, t := range s.Triangles {
		n := r3.Cross(r3.Sub(points[t[1]], points[t[0]]), r3.Sub(points[t[2]], points[t[0]]))
		for _, v := range t {
			normals[v] = r3.Add(normals[v], r3.Scale(math.Copysign(1, r3.Dot(n, normals[v])), n))
		}
	}
	return normals
}

// light comes from over the viewer's left shoulder, on either side of a surface. What faces the viewer keeps its
// true colour.
func light(normal r3.Vec) float64 {
	if normal == (r3.Vec{}) {
		return 1
	}
	n := r3.Scale(math.Copysign(1, normal.Z), r3.Unit(normal))
	return 0.55 + 0.45*max(n.Z-0.3*n.X+0.4*n.Y, 0)
}

func (r *raster) plot(x, y int, z, share, light float64) {
	if i := y*r.width + x; float32(z) > r.depth[i] {
		c := r.table.at(share)
		lit := func(channel uint8) uint8 { return uint8(min(float64(channel)*light+0.5, 255)) }
		r.depth[i], r.color[i] = float32(z), color.NRGBA{lit(c.R), lit(c.G), lit(c.B), 255}
	}
}

// span returns the first and the last sample between two positions on an axis with n samples.
func span(from, to float64, n int) (first, last int) {
	return max(int(math.Ceil(from)), 0), min(int(math.Floor(to)), n-1)
}

func (r *raster) triangle(a, b, c corner) {
	area := (b.x-a.x)*(c.y-a.y) - (b.y-a.y)*(c.x-a.x)
	if area == 0 {
		return
	}
	left, right := span(min(a.x, b.x, c.x), max(a.x, b.x, c.x), r.width)
	top, bottom := span(min(a.y, b.y, c.y), max(a.y, b.y, c.y), r.height)
	for y := top; y <= bottom; y++ {
		for x := left; x <= right; x++ {
			dx, dy := float64(x)-a.x, float64(y)-a.y
			v, w := (dx*(c.y-a.y)-dy*(c.x-a.x))/area, (dy*(b.x-a.x)-dx*(b.y-a.y))/area
			if u := 1 - v - w; min(u, v, w) >= -1e-9 {
				r.plot(x, y, u*a.z+v*b.z+w*c.z, u*a.share+v*b.share+w*c.share, u*a.light+v*b.light+w*c.light)
			}
		}
	}
}

// dot draws a small ball.
func (r *raster) dot(c corner, radius float64) {
	radius = max(radius, 1)
	left, right := span(c.x-radius, c.x+radius, r.width)
	top, bottom := span(c.y-radius, c.y+radius, r.height)
	for y := top; y <= bottom; y++ {
		for x := left; x <= right; x++ {
			if off := math.Hypot(float64(x)-c.x, float64(y)-c.y) / radius; off <= 1 {
				r.plot(x, y, c.z, c.share, 1-0.3*off*off)
			}
		}
	}
}

// visible reports whether a point on the surface is in sight: not much behind what one of the samples around it shows.
func (r *raster) visible(p r3.Vec) bool {
	c := r.place(p)
	left, right := span(c.x-1, c.x+1, r.width)
	top, bottom := span(c.y-1, c.y+1, r.height)
	nearest := -2.0
	for y := top; y <= bottom; y++ {
		for x := left; x <= right; x++ {
			depth := float64(r.depth[y*r.width+x])
			if depth > -2 && p.Z > depth-0.02 {
				return true
			}
			nearest = max(nearest, depth)
		}
	}
	return nearest == -2
}

// image averages the samples of each pixel. The background is transparent.
func (r *raster) image() image.Image {
	img := image.NewRGBA(image.Rect(0, 0, r.width/oversample, r.height/oversample))
	for y := range img.Rect.Dy() {
		for x := range img.Rect.Dx() {
			var red, green, blue, alpha int
			const n = oversample * oversample
			for k := range n {
				c := r.color[(y*oversample+k/oversample)*r.width+x*oversample+k%oversample]
				red, green, blue, alpha = red+int(c.R), green+int(c.G), blue+int(c.B), alpha+int(c.A)
			}
			img.SetRGBA(x, y, color.RGBA{uint8(red / n), uint8(green / n), uint8(blue / n), uint8(alpha / n)})
		}
	}
	return img
}
