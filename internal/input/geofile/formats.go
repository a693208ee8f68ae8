package geofile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/graphpcn/graphpcn/internal/input/table"
	"github.com/graphpcn/graphpcn/internal/input/text"
)

type reader func(path, data string) (*content, error)

// A format is known by the start of a file, or else by its extension.
type format struct {
	read       reader
	extensions string
	magic      []string       // its first bytes
	start      *regexp.Regexp // its first text, in any encoding
}

// starts matches the first words of a file, after any space.
func starts(pattern string) *regexp.Regexp { return regexp.MustCompile(`\A\s*(?:` + pattern + `)`) }

// xmlRoot matches a document with this root element.
func xmlRoot(name string) *regexp.Regexp {
	return starts(`(?:<[?!](?s:.*?)>\s*)*<` + name + `\b`)
}

var formats = append([]format{
	{readNPY, ".npy", []string{npyMagic}, nil},
	{readPLY, ".ply", []string{"ply\n", "ply\r"}, nil},
	{readVTK, ".vtk", []string{"# vtk DataFile"}, nil},
	{readOBJ, ".obj", nil, nil},
	{readOFF, ".off .coff .noff", nil, starts(`[CN]?OFF\s+(#|\d)`)},
	{readSTL, ".stl", nil, nil},
	{readVTKXML, ".vtu .vtp .vts .vti .vtr .vtm .pvtu .pvtp .pvts .pvd", nil, xmlRoot("VTKFile")},
	{readGIFTI, ".gii", nil, xmlRoot("GIFTI")},
	{readGmsh, ".msh", nil, starts(`\$(MeshFormat|NOD|Comments)\s`)},
	{readFreeSurfer, "", []string{freeSurferTriangles, freeSurferQuads, freeSurferOld}, nil},
	{readFreeSurferText, "", nil, starts(`#!ascii version of [^\n]*\s+\d+[ \t]+\d+[ \t]*\n`)},
	{readESRI, "", nil, starts(`(?i:(ncols|nrows|[xy]llc(orner|enter)|cellsize)\s+[-+.,\deE]+\s+){2}`)},
	{readLAS, ".las .laz", []string{"LASF"}, nil},
	{readPCD, ".pcd", nil, starts(`# \.PCD\b|(#.*\s+)*VERSION .*\s+FIELDS `)},
}, unread...)

// unread are refused by name. Many have the look of a table, and must not pass for one.
var unread = []format{
	{refuse("a glTF, FBX, COLLADA, 3MF, X3D, VRML or USD scene", asMesh), ".glb .gltf .fbx .dae .3mf .3ds .x3d .wrl .usd .usda .usdz .blend", []string{"glTF"}, starts(`#VRML|#usda`)},
	{refuse("a CAD model (STEP, IGES, BREP, DXF or Gmsh's GEO), not a mesh", "mesh its surface with gmsh -2"), ".step .stp .iges .igs .brep .dxf .dwg .geo", nil, starts(`ISO-10303-21|0\s+SECTION\s`)},
	{refuse("a mesh of Medit, Abaqus, Nastran, SU2, I-DEAS, Triangle or TetGen", byMeshio), ".mesh .meshb .bdf .nas .su2 .unv .node .ele", nil,
		starts(`(?i:MeshVersionFormatted|(\*\*.*\s+)*\*(Heading|Node|Part)\b|NDIME=)`)},
	{refuse("a mesh of Exodus, MED, CGNS, XDMF or VTKHDF", byMeshio), ".exo .ex2 .med .cgns .xdmf .xmf .vtkhdf", nil, nil},
	{refuse("a Fluent mesh", byMeshio), "", nil, starts(`\([012] +["\d][^,\n]*\)\s*\(\d+ `)},
	{refuse("a GOCAD surface", asMesh), "", nil, starts(`GOCAD `)},
	{refuse("an E57 or PTX scan", "export it as LAS, PLY or XYZ"), ".e57 .ptx", []string{"ASTM-E57"}, nil},
	{refuse("a GeoTIFF, Surfer, GRASS or other raster", "convert it to an ESRI ASCII grid with gdal_translate -of AAIGrid"), ".tif .tiff .hgt .bil .flt .adf", []string{"II*\x00", "MM\x00*", "DSBB", "DSRB"},
		starts(`DSAA\s|north:\s*\S+\s+south:`)},
	{refuse("a shapefile, GeoPackage, KML or GeoJSON layer", "export its points as CSV, as with ogr2ogr -f CSV -lco GEOMETRY=AS_XYZ"), ".shp .gpkg .kml .kmz .geojson .gpx", nil, nil},
	{refuse("a NIfTI, CIFTI or MGH image, or a FreeSurfer annotation", "save the surface or its values as GIFTI"), ".nii .mgh .mgz .annot", nil, nil},
	{refuse("an OpenDocument or binary Excel workbook", "save it as .xlsx or CSV"), ".ods .xlsb", nil, nil},
	{refuse("JSON or TOML", asAny), ".json .toml", nil, starts(`(\[\s*)?\{\s*"`)},
	{refuse("XML or HTML of a kind that is not known", asAny), "", nil, starts(`(?i:<\?xml|<!DOCTYPE|<html)`)},
	{refuse("a pointer of Git LFS, not the file itself", "fetch the file with git lfs pull"), "", []string{"version https://git-lfs"}, nil},
}

const (
	asMesh   = "convert it to PLY, OBJ or STL"
	byMeshio = "convert it to VTU, as with meshio convert"
	asAny    = "convert it to PLY, OBJ, OFF, STL, legacy VTK, NPY or CSV"
)

func refuse(what, remedy string) reader {
	return func(path, _ string) (*content, error) {
		return nil, text.Errorf(path, 0, "this is %s; such files cannot be read as points or a table: %s", what, remedy)
	}
}

// readerFor trusts a format's first bytes over the file's extension. Any other file is a table.
func readerFor(path, data, sheet string) reader {
	if table.IsWorkbook(data) {
		return func(path, data string) (*content, error) {
			t, err := table.ParseWorkbook(path, data, sheet)
			return &content{table: t}, err
		}
	}
	top, ext := text.Unicode(data[:min(len(data), 4096)]), text.Ext(path)
	i := slices.IndexFunc(formats, func(f format) bool {
		return slices.ContainsFunc(f.magic, func(m string) bool { return strings.HasPrefix(data, m) }) || f.start != nil && f.start.MatchString(top)
	})
	named := slices.IndexFunc(formats, func(f format) bool { return slices.Contains(strings.Fields(f.extensions), ext) })
	// A format with no extension of its own, such as any XML, yields to one that has this one. The title of a binary
	// STL file may be any text.
	if i < 0 || named >= 0 && formats[i].magic == nil && (ext == ".stl" || strings.HasPrefix(strings.TrimSpace(top), "<") && formats[i].extensions == "") {
		i = named
	}
	// An archive is called one, whatever it is named. Formats that are archives have a better message of their own.
	if err := text.Foreign(path, data); err != nil && (i < 0 || i < len(formats)-len(unread) && ext != ".stl") {
		return func(string, string) (*content, error) { return nil, err }
	}
	if i >= 0 {
		return formats[i].read
	}
	return func(path, data string) (*content, error) {
		t, err := table.Parse(path, data)
		return &content{table: t}, err
	}
}
