package bus

import (
	"os"
	"path/filepath"

	"github.com/graphpcn/graphpcn/internal/base/pack"
	"github.com/graphpcn/graphpcn/internal/run/store"
)

// Address tells whoever has a store's path how to reach the coordinator that holds it.
type Address struct {
	Run    string `msgpack:"run"`
	Host   string `msgpack:"host"`   // the coordinator's machine
	Local  string `msgpack:"local"`  // URL on that machine
	Remote string `msgpack:"remote"` // URL on others; empty if there is none
	Access Access `msgpack:"access"`
}

// Write puts the address in a store's live folder, for its owner alone. A token that has a file stays there.
func (a Address) Write(dir string) error {
	a.Host, _ = os.Hostname()
	access := &a.Access
	for _, path := range []*string{&access.TokenFile, &access.CredsFile, &access.CertFile, &access.KeyFile, &access.CAFile} {
		if resolved, err := filepath.EvalSymlinks(*path); err == nil && *path != "" {
			*path, _ = filepath.Abs(resolved)
		} else {
			*path = "" // as for a pipe
		}
	}
	if info, err := os.Stat(access.TokenFile); err == nil && info.Mode().IsRegular() {
		access.Token = ""
	}
	b, err := pack.Marshal(a)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, store.AddressFile), b, 0o600)
}

// ReadAddress returns the address that a store's coordinator left. It may have died since.
func ReadAddress(path string) (Address, error) {
	var a Address
	b, err := os.ReadFile(filepath.Join(store.LiveDir(path), store.AddressFile))
	if err == nil {
		err = pack.Unmarshal(b, &a)
	}
	return a, err
}

// URL returns the URL that serves on this machine, or "" if the coordinator listens on another's loopback.
func (a Address) URL() string {
	if host, _ := os.Hostname(); host == a.Host {
		return a.Local
	}
	return a.Remote
}
