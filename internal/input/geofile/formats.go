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

var formats = []format{
	{readNPY, ".npy", []string{npyMagic}, nil},
	{readPLY, ".ply", []string{"ply\n", "ply\r"}, starts(`ply\s+format `)},
	{readVTK, ".vtk", []string{"# vtk DataFile"}, starts(`# vtk DataFile`)},
	{readOBJ, ".obj", nil, starts(`((#|mtllib |[og] ).*\s+)*(v[nt]?([ \t]+[-+.\deE]+){2,}\s+){3}`)},
	{readOFF, ".off .coff .noff", nil, starts(`[CN]?OFF\s+(#|\d)`)},
	{readSTL, ".stl", nil, starts(`(?i:solid.*\s+facet normal)`)},
	{readVTKXML, ".vtu .vtp .vts .vti .vtr .vtm .pvtu .pvtp .pvts .pvd", nil, xmlRoot("VTKFile")},
	{readGIFTI, ".gii", nil, xmlRoot("GIFTI")},
	{readGmsh, ".msh", nil, starts(`\$(MeshFormat|NOD|Comments)\s`)},
	{readFreeSurfer, "", []string{freeSurferTriangles, freeSurferQuads, freeSurferOld}, nil},
	{readFreeSurferText, "", nil, starts(`#!ascii version of [^\n]*\s+\d+[ \t]+\d+[ \t]*\n`)},
	{readESRI, "", nil, starts(`(?i:(ncols|nrows|[xy]llc(orner|enter)|cellsize)\s+[-+.,\deE]+\s+){2}`)},
	{readLAS, ".las .laz", []string{"LASF"}, nil},
	{readPCD, ".pcd", nil, starts(`# \.PCD\b|(#.*\s+)*VERSION .*\s+FIELDS `)},
}

// unread are refused by name. Many have the look of a table, and must not pass for one.
var unread = []format{
	{refuse("a glTF, FBX, COLLADA, 3MF, X3D, VRML, USD or similar scene", asMesh), ".glb .gltf .fbx .dae .3mf .3ds .x3d .wrl .usd .usda .usdz .blend", []string{"glTF"}, starts(`#VRML|#usda`)},
	{refuse("a CAD model (STEP, IGES, BREP, DXF or Gmsh's GEO), not a mesh", "mesh its surface with gmsh -2"), ".step .stp .iges .igs .brep .dxf .dwg", nil,
		starts(`ISO-10303-21|0\s+SECTION\s|(.*\n)*\s*(SetFactory\(|Point\(\d+\) *=)`)},
	{refuse("a mesh of Medit, Abaqus, Nastran, SU2, I-DEAS, Triangle or TetGen", byMeshio), ".mesh .meshb .bdf .nas .su2 .unv .node .ele", nil,
		starts(`(?i:MeshVersionFormatted|(\*\*.*\s+)*\*(Heading|Node|Part)\b|NDIME=)`)},
	{refuse("a mesh of Exodus, MED, CGNS, XDMF or VTKHDF", byMeshio), ".exo .ex2 .med .cgns .xdmf .xmf .vtkhdf", nil, nil},
	{refuse("a mesh of AVS, FLAC3D, Kratos, Netgen or AFLR", byMeshio), ".avs .f3grid .mdpa .ugrid", nil, starts(`mesh3d\s`)},
	{refuse("a Tecplot file of elements or blocks", byMeshio), "", []string{"#!TDV"},
		starts(`(?i:(#.*\s+)*(TITLE|VARIABLES|ZONE)\b(?s:.*)= *"?(FE(POINT|BLOCK|LINE|TRI|QUAD|TET|BRICK|POLY)|BLOCK))`)},
	{refuse("a surface of GOCAD, GTS, BYU, COMSOL or SMS", asMesh), ".gts .byu .mphtxt .2dm", nil, starts(`GOCAD |MESH2D\s`)},
	{refuse("an E57 or PTX scan", "export it as LAS, PLY or XYZ"), ".e57 .ptx", []string{"ASTM-E57"}, nil},
	{refuse("a GeoTIFF, Surfer, GRASS or other raster", "convert it to an ESRI ASCII grid with gdal_translate -of AAIGrid"), ".tif .tiff .hgt .bil .flt .adf", []string{"II*\x00", "MM\x00*", "DSBB", "DSRB"},
		starts(`DSAA\s|north:\s*\S+\s+south:`)},
	{refuse("a shapefile, GeoPackage, KML, WKT or GeoJSON layer", "export its points as CSV, as with ogr2ogr -f CSV -lco GEOMETRY=AS_XYZ"), ".shp .gpkg .kml .kmz .geojson .gpx .wkt", nil, nil},
	{refuse("a NIfTI, CIFTI or MGH image, or a FreeSurfer annotation", "save the surface or its values as GIFTI"), ".nii .mgh .mgz .annot", nil, nil},
	{refuse("an OpenDocument or binary Excel workbook", "save it as .xlsx or CSV"), ".ods .xlsb", nil, nil},
	{refuse("JSON or TOML", asAny), ".json .toml", nil, starts(`(\[\s*)?\{\s*"`)},
	{refuse("XML or HTML of a kind that is not known", asAny), ".svg", nil, starts(`(?i:<\?xml|<!DOCTYPE|<html)|<\w+ [\w:]+="`)},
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

// readerFor trusts the start of a file over its extension. A file of no known format is a table.
func readerFor(path, data, sheet string) reader {
	top, ext := text.Unicode(data[:min(len(data), 4096)]), text.Ext(path)
	switch {
	case table.IsWorkbook(data):
		return func(path, data string) (*content, error) {
			t, err := table.ParseWorkbook(path, data, sheet)
			return &content{table: t}, err
		}
	case ext == ".stl" && isBinarySTL(data): // its title may be any text
		return readSTL
	}
	magic := func(f format) bool {
		return slices.ContainsFunc(f.magic, func(m string) bool { return strings.HasPrefix(data, m) })
	}
	start := func(f format) bool { return f.start != nil && f.start.MatchString(top) }
	named := func(f format) bool { return slices.Contains(strings.Fields(f.extensions), ext) }
	those := func(among []format, fits func(format) bool) []format {
		return slices.DeleteFunc(slices.Clone(among), func(f format) bool { return !fits(f) })
	}
	if sure := slices.Concat(those(formats, magic), those(formats, start), those(unread, magic), those(unread, named)); len(sure) > 0 {
		return sure[0].read
	}
	if err := text.Foreign(path, data); err != nil {
		return func(string, string) (*content, error) { return nil, err }
	}
	if likely := slices.Concat(those(formats, named), those(unread, start)); len(likely) > 0 {
		return likely[0].read
	}
	return func(path, data string) (*content, error) {
		t, err := table.Parse(path, data)
		return &content{table: t}, err
	}
}
