package docs

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode"
)

// root is the repository, seen from this package.
var root = filepath.Join("..", "..")

// page is what the tests need of a Markdown file.
type page struct {
	blocks  []block
	links   []link
	anchors map[string]bool
}

// block is fenced code.
type block struct {
	line           int
	language, text string
}

type link struct {
	line   int
	target string
}

var (
	heading    = regexp.MustCompile(`^#{1,6} +(.*)`)
	codeSpan   = regexp.MustCompile("`[^`]*`")
	inlineLink = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)`)
	otherLink  = regexp.MustCompile(`(?:^\[[^]]+\]: +|\b(?:src|href)=")([^"\s]+)`)
)

func readPage(t *testing.T, name string) page {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(root, name))
	if err != nil {
		t.Fatal(err)
	}
	return parse(string(content))
}

func parse(markdown string) page {
	p := page{anchors: map[string]bool{}}
	var open *block
	for i, line := range strings.Split(strings.ReplaceAll(markdown, "\r\n", "\n"), "\n") {
		language, fence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case fence && open == nil:
			open = &block{line: i + 1, language: language}
		case fence:
			p.blocks, open = append(p.blocks, *open), nil
		case open != nil:
			open.text += line + "\n"
		default:
			if title := heading.FindStringSubmatch(line); title != nil {
				p.addAnchor(title[1])
			}
			prose := codeSpan.ReplaceAllString(line, "")
			for _, match := range append(inlineLink.FindAllStringSubmatch(prose, -1), otherLink.FindAllStringSubmatch(prose, -1)...) {
				p.links = append(p.links, link{i + 1, match[1]})
			}
		}
	}
	return p
}

// addAnchor names a heading as GitHub does: in lower case, without punctuation, and numbered if it is repeated.
func (p *page) addAnchor(title string) {
	slug := strings.Map(func(r rune) rune {
		switch {
		case r == ' ':
			return '-'
		case r == '-' || r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return -1
	}, inlineLink.ReplaceAllString(strings.TrimSpace(title), ""))
	anchor := slug
	for n := 1; p.anchors[anchor]; n++ {
		anchor = fmt.Sprintf("%s-%d", slug, n)
	}
	p.anchors[anchor] = true
}

func TestParse(t *testing.T) {
	got := parse(strings.Join([]string{
		"# The `[prior]`, and κ",
		"## Twice",
		"## Twice",
		"[`a`](a.md#b) but not `f[i](x)`, and ![a picture](c.png \"title\")",
		"```sh",
		"# no heading, [no link](d.md)",
		"```",
		"[e]: e.md",
	}, "\r\n"))
	want := page{
		blocks:  []block{{5, "sh", "# no heading, [no link](d.md)\n"}},
		links:   []link{{4, "a.md#b"}, {4, "c.png"}, {8, "e.md"}},
		anchors: map[string]bool{"the-prior-and-κ": true, "twice": true, "twice-1": true},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
