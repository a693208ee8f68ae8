package bus

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"strings"

	"github.com/hashicorp/go-hclog"

	"github.com/graphpcn/graphpcn/internal/base/fault"
)

const (
	maxToken  = 1024
	weakToken = 16
)

// NewToken returns a token of 130 random bits.
func NewToken() string { return rand.Text() }

// ReadToken reads a token file, and warns if it guards little.
func ReadToken(path string, log hclog.Logger) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", fault.Inputf("cannot open the token file: %v. Give the path of a file that holds the token, not the token itself", withoutPath(err))
	}
	defer f.Close()
	b, err := io.ReadAll(io.LimitReader(f, maxToken+1))
	if err != nil {
		return "", fault.Inputf("cannot read the token file: %v", err)
	}
	token := strings.TrimSpace(strings.TrimPrefix(string(b), "\ufeff"))
	if token == "" || len(b) > maxToken || strings.ContainsFunc(token, func(r rune) bool { return r < ' ' || r > '~' }) {
		return "", fault.Inputf("the token file %s must hold one line of 1 to %d ASCII characters: make one with `openssl rand -hex 16`", path, maxToken)
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Mode()&0o004 != 0 && runtime.GOOS != "windows" {
		log.Warn("every user can read the token file: run chmod 600 on it", "file", path)
	}
	if len(token) < weakToken {
		log.Warn(fmt.Sprintf("the token is short enough to guess: use %d random characters or more", weakToken), "file", path)
	}
	return token, nil
}

// EnsureToken reads a token file, which it first makes, for its owner alone, if it is absent or empty.
func EnsureToken(path string, log hclog.Logger) (string, error) {
	if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() && info.Size() == 0 {
		os.Remove(path) // as a kill just after its creation leaves it
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return ReadToken(path, log)
	} else if err != nil {
		return "", fault.Inputf("cannot make the token file: %v", err)
	}
	token := NewToken()
	_, err = fmt.Fprintln(f, token)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		os.Remove(path)
		return "", fmt.Errorf("cannot make the token file: %w", err)
	}
	log.Info("made a token file", "file", path)
	return token, nil
}

// withoutPath drops the path from an error, since a user may have given the secret in place of its file.
func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}
