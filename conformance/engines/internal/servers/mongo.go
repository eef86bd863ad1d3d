package servers

import (
	"context"
	"errors"
	"net"
	"path/filepath"
	"syscall"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

func (s *Server) host() string { return "127.0.0.1:" + s.port }

func (s *Server) accepts(ctx context.Context) error {
	connection, err := new(net.Dialer).DialContext(ctx, "tcp", s.host())
	if err != nil {
		return err
	}
	return connection.Close()
}

func (s *Server) mongoProcess(ctx context.Context, name string, args ...string) error {
	binary, err := filepath.Abs("conda/mongodb/bin/" + name)
	if err != nil {
		return err
	}
	s.Address = "mongodb://" + s.host()
	args = append(args, "--bind_ip", "127.0.0.1", "--port", s.port, "--nounixsocket", "--setParameter", "enableTestCommands=1")
	return s.serve(ctx, s.accepts, syscall.SIGKILL, binary, args...)
}

func (s *Server) mongod(ctx context.Context) error {
	return s.mongoProcess(ctx, "mongod", "--dbpath", s.dir, "--wiredTigerCacheSizeGB", "2")
}

// mongodWithUsers has one user, who may do anything.
func (s *Server) mongodWithUsers(ctx context.Context) error {
	if err := s.mongoProcess(ctx, "mongod", "--dbpath", s.dir, "--auth"); err != nil {
		return err
	}
	err := s.administer(ctx, bson.D{{Key: "createUser", Value: "root"}, {Key: "pwd", Value: "root"}, {Key: "roles", Value: bson.A{"root"}}})
	s.Address = "mongodb://root:root@" + s.host()
	return err
}

func (s *Server) administer(ctx context.Context, command bson.D) error {
	client, err := mongo.Connect(options.Client().ApplyURI(s.Address).SetDirect(true))
	if err != nil {
		return err
	}
	return errors.Join(client.Database("admin").RunCommand(ctx, command).Err(), client.Disconnect(ctx))
}

// addReplicaSet starts a set of one, and returns its name and its host.
func (s *Server) addReplicaSet(ctx context.Context, name, role string) (string, error) {
	member, err := startWith(ctx, name, func(member *Server, ctx context.Context) error {
		return member.mongoProcess(ctx, "mongod", "--dbpath", member.dir, "--wiredTigerCacheSizeGB", "0.5", "--replSet", name, role)
	})
	if err != nil {
		return "", err
	}
	s.parts = append(s.parts, member)
	set := bson.M{"_id": name, "members": bson.A{bson.M{"_id": 0, "host": member.host()}}}
	return name + "/" + member.host(), member.administer(ctx, bson.D{{Key: "replSetInitiate", Value: set}})
}

// mongos routes to two shards.
func (s *Server) mongos(ctx context.Context) error {
	config, err := s.addReplicaSet(ctx, "config", "--configsvr")
	if err != nil {
		return err
	}
	if err := s.mongoProcess(ctx, "mongos", "--configdb", config); err != nil {
		return err
	}
	for _, name := range []string{"first", "second"} {
		shard, err := s.addReplicaSet(ctx, name, "--shardsvr")
		if err != nil {
			return err
		}
		if err := s.administer(ctx, bson.D{{Key: "addShard", Value: shard}}); err != nil {
			return err
		}
	}
	return nil
}
