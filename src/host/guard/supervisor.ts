import type { Processor } from "./filter.ts";

/** This prefix hides the image's PERL variables from the supervisor, whose own Perl would obey them. */
export const passingPrefix = "BOOTSTRAP_VZ_PASSING_";

/**
 * Loads a seccomp filter and becomes the command. A process beside it answers the filter's questions, as
 * seccomp_unotify(2) describes, until the last program under the filter has ended. It is in Perl, because Node cannot
 * make system calls and every Debian and Ubuntu host has perl-base.
 */
export const supervisor = ({ seccomp, setns, ppoll, abis: [{ uname }] }: Processor): string => String.raw`
my ($supervised_filter, $plain_filter, $network, $release, @command) = @ARGV;
my ($PIDFD_OPEN, $PIDFD_GETFD) = (434, 438);
my ($RECEIVE, $SEND, $ADD_FD) = (0xc0502100, 0xc0182101, 0x40182103);
my ($SET_FILTER, $SPEC_ALLOW, $NEW_LISTENER, $CONTINUE, $POLLIN, $CLOEXEC) = (1, 4, 8, 1, 1, 0x80000);
my ($AF_NETLINK, $NETLINK_NETFILTER, $SOL_SOCKET, $SO_SNDBUFFORCE) = (16, 12, 1, 32);

sub load_filter {
  my ($program, $flags) = (pack("H*", $_[0]), $_[1]);
  my $header = pack "S x6 P", length($program) / 8, $program;
  syscall ${seccomp}, $SET_FILTER, $SPEC_ALLOW | $flags, $header;
}

sub write_uname {
  my ($pid, $address) = @_;
  open my $personality, "<", "/proc/$pid/personality" or return;
  return if hex(<$personality>) & 0xff;
  my $names = "\0" x 390;
  syscall ${uname}, $names;
  substr($names, 130, 65) = pack "Z65", $release;
  open my $memory, "+<", "/proc/$pid/mem" or return;
  sysseek($memory, $address, 0) && syswrite($memory, $names) ? 0 : undef;
}

sub lend_socket {
  my ($listener, $id, $type) = @_;
  socket my $socket, $AF_NETLINK, $type, $NETLINK_NETFILTER or return;
  # A large rule set needs a buffer that only the host's root may ask for.
  setsockopt $socket, $SOL_SOCKET, $SO_SNDBUFFORCE, 1 << 26;
  ioctl $listener, $ADD_FD, my $request = pack "Q L L L L", $id, 0, fileno $socket, 0, $type & $CLOEXEC;
}

sub supervise {
  my ($line, $pid) = @_;
  chdir "/";
  # A script may signal its whole process group and go on. Without an answer, its calls would then fail.
  $SIG{$_} = "IGNORE" for qw(HUP INT QUIT TERM);
  open $_, "+<", "/dev/null" for *STDIN, *STDOUT, *STDERR;
  my $namespace;
  syscall ${setns}, fileno $namespace, 0 if open $namespace, "<", $network;
  my $process = syscall $PIDFD_OPEN, $pid, 0;
  syswrite $line, syscall($PIDFD_GETFD, $process, 0, 0) < 0 ? "n" : "y";
  sysread $line, my $number, 16 or return;
  open my $listener, "+<&=", syscall $PIDFD_GETFD, $process, $number + 0, 0 or return;
  close $line;
  for (;;) {
    my $poll = pack "i s s", fileno $listener, $POLLIN, 0;
    next if syscall(${ppoll}, $poll, 1, 0, 0, 0) < 0;
    return unless unpack("x6 s", $poll) & $POLLIN;
    ioctl $listener, $RECEIVE, my $question = "\0" x 256 or next;
    my ($id, $caller, $first, $second) = unpack "Q L x20 Q Q", $question;
    my $result = $first == $AF_NETLINK ? lend_socket($listener, $id, $second) : write_uname($caller, $first);
    ioctl $listener, $SEND, my $reply = pack "Q q l L", $id, $result // 0, 0, defined $result ? 0 : $CONTINUE;
  }
}

socketpair my $line, my $other_end, 1, 1, 0;
my $pid = $$ + 0;
unless (fork // die "fork: $!\n") {
  close $line;
  # The command must find no child that it has not started.
  supervise($other_end, $pid) unless fork // 1;
  exit;
}
wait;
close $other_end;
sysread $line, my $can_supervise, 1;
my $listener = $can_supervise eq "y" ? load_filter($supervised_filter, $NEW_LISTENER) : -1;
if ($listener < 0) { load_filter($plain_filter, 0) } else { syswrite $line, $listener; sysread $line, $_, 1 }
close $line;

delete $ENV{PERL_BADLANG};
/^${passingPrefix}(.*)/ and $ENV{$1} = delete $ENV{$_} for keys %ENV;
exec @command or die "$command[0]: $!\n";
`;
