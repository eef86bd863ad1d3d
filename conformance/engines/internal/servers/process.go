package servers

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"
)

const startTimeout = 3 * time.Minute

func freePort(ctx context.Context) (string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	_, port, err := net.SplitHostPort(listener.Addr().String())
	return port, errors.Join(err, listener.Close())
}

// runAs makes later commands run as a server's own account, since servers refuse to run as root.
func (s *Server) runAs(name string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := user.Lookup(name)
	if err != nil {
		return err
	}
	uid, uidErr := strconv.ParseUint(account.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(account.Gid, 10, 32)
	s.account = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return errors.Join(uidErr, gidErr, os.Chown(s.dir, int(uid), int(gid)))
}

func (s *Server) command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = s.dir
	cmd.Env = append(os.Environ(), "TMPDIR="+s.dir) // a starting MariaDB deletes the temporary tables that it finds
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.account, Pdeathsig: syscall.SIGKILL}
	return cmd
}

func (s *Server) run(ctx context.Context, name string, args ...string) error {
	if output, err := s.command(ctx, name, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", name, err, output)
	}
	return nil
}

// serve starts a process, and returns once ready stops failing. Stop sends it the signal.
func (s *Server) serve(ctx context.Context, ready func(context.Context) error, signal syscall.Signal, name string, args ...string) error {
	s.again = func(ctx context.Context) error { return s.serve(ctx, ready, signal, name, args...) }
	log, err := os.Create(filepath.Join(s.dir, "server.log"))
	if err != nil {
		return err
	}
	cmd := s.command(context.WithoutCancel(ctx), name, args...)
	cmd.Stdout, cmd.Stderr = log, log
	started, ended := make(chan error), make(chan struct{})
	go func() {
		runtime.LockOSThread() // the server is killed when the thread that started it ends
		started <- cmd.Start()
		_ = cmd.Wait() // a signal ends it
		close(ended)
	}()
	if err := errors.Join(<-started, log.Close()); err != nil {
		return err
	}
	s.stop = func() {
		_ = cmd.Process.Signal(signal) // it may have ended already
		<-ended
	}
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for err = ready(ctx); err != nil; err = ready(ctx) {
		select {
		case <-time.After(100 * time.Millisecond):
			continue
		case <-ended:
		case <-ctx.Done():
		}
		output, _ := os.ReadFile(log.Name())
		return fmt.Errorf("%s did not start: %w\n%s", name, err, output)
	}
	return nil
}
