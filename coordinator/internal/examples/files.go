package examples

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/graphpcn/graphpcn/internal/base/fault"
	"github.com/graphpcn/graphpcn/internal/base/slice"
	"github.com/graphpcn/graphpcn/internal/input/geofile"
	"github.com/graphpcn/graphpcn/internal/program/output"
)

type file struct {
	name    string
	content []byte
}

// Write puts the example's files into a folder, which it creates, and returns their paths, problem.toml first.
// If a file is there with other content, it writes nothing.
func (e Example) Write(ctx context.Context, folder string, settings Settings) ([]string, error) {
	if settings == AsInPaper && e.Paper == nil {
		return nil, fault.Inputf("%s is not an experiment of the paper: leave out --paper", e.Name)
	}
	if info, err := os.Stat(folder); folder == "" || err == nil && !info.IsDir() {
		return nil, fault.Inputf("%q is no folder: name a new or an empty one", folder)
	}
	files, err := e.files(ctx, settings)
	if err != nil {
		return nil, err
	}
	var paths []string
	var missing []file
	for _, f := range files {
		f.name = filepath.Join(folder, f.name)
		paths = append(paths, f.name)
		if old, err := os.ReadFile(f.name); errors.Is(err, fs.ErrNotExist) {
			missing = append(missing, f)
		} else if err != nil {
			return nil, fault.Inputf("%v: choose another folder", err)
		} else if !bytes.Equal(old, f.content) {
			return nil, fault.Inputf("%s is there with other content and will not be overwritten: choose another folder, or remove the file", f.name)
		}
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	for _, f := range missing {
		err := output.Write(f.name, nil, func(w io.Writer) error {
			_, err := w.Write(f.content)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return paths, nil
}

func (e Example) files(ctx context.Context, settings Settings) ([]file, error) {
	if e.study != nil {
		return e.studyFiles(ctx, settings)
	}
	d, err := e.Data(ctx)
	if err != nil {
		return nil, err
	}
	files := []file{{"problem.toml", e.problemFile(d, settings)}, d.pointsFile()}
	if d.Boundary != nil {
		var values []float64
		if e.forced {
			values = rounded(slice.Pick(d.U, d.Boundary), 10)
		}
		files = append(files, file{"boundary.csv", indexed(d.Boundary, values)})
	}
	if e.u != nil {
		files = append(files, file{"source.csv", indexed(nil, rounded(d.Source, 6))})
	}
	return append(files, file{"readings.csv", indexed(d.Sensors, d.Readings)},
		file{"truth.csv", d.csv(geofile.Column{Name: "value", Values: rounded(d.Theta, 10)})}), nil
}

func rounded(values []float64, decimals int) []float64 {
	return slice.Map(values, func(x float64) float64 { return round(x, decimals) })
}

func (d *Data) csv(columns ...geofile.Column) []byte {
	var b bytes.Buffer
	_ = geofile.Write(&b, ".csv", d.Cloud, columns) // the columns fit, and a buffer takes anything
	return b.Bytes()
}

func (d *Data) pointsName() string {
	if d.Cloud.Faces == nil {
		return "points.csv"
	}
	return "surface.obj"
}

func (d *Data) pointsFile() file {
	if d.Cloud.Faces == nil {
		return file{d.pointsName(), d.csv()}
	}
	var b []byte
	for i := range d.Cloud.Len() {
		p := d.Cloud.At(i)
		b = fmt.Appendf(b, "v %.5f %.5f %.5f\n", p[0], p[1], p[2])
	}
	for _, f := range d.Cloud.Faces {
		b = fmt.Appendf(b, "f %d %d %d\n", f[0]+1, f[1]+1, f[2]+1)
	}
	return file{d.pointsName(), b}
}

// indexed writes a table with the columns index and value, or with just the one that is not nil.
func indexed(indices []int, values []float64) []byte {
	var b []byte
	switch {
	case indices == nil:
		b = []byte("value\n")
		for _, x := range values {
			b = fmt.Appendln(b, x)
		}
	case values == nil:
		b = []byte("index\n")
		for _, i := range indices {
			b = fmt.Appendln(b, i)
		}
	default:
		b = []byte("index,value\n")
		for k, i := range indices {
			b = fmt.Appendf(b, "%d,%v\n", i, values[k])
		}
	}
	return b
}
