/** The name of the virtio port on which the agent takes commands. */
export const agentPort = "bootstrap-vz.agent";

/**
 * Runs one command at a time in the booted image, with no login and whatever its firewall says. It is in Perl, which
 * every Debian system has. Each line is a word and fields in hex, so that a reboot in the middle of one costs only it.
 *
 *   to the agent:   run BOOT COUNT FIELD…   COUNT variables, then the command. Ignored unless BOOT is this boot.
 *                   stdin DATA, end
 *   from the agent: ready BOOT, stdout DATA, stderr DATA, exit STATUS, and down when the system shuts down.
 */
export const agent = String.raw`
my $device = "/dev/virtio-ports/${agentPort}";
sleep 1 until -e $device;
open my $port, "+<", $device or die "$device: $!\n";
select $port; $| = 1;
sub tell_host { print "\n@_\n" }
$SIG{TERM} = sub { tell_host "down"; exit };
$SIG{PIPE} = sub {};

my $received = "";
sub take_line { $received =~ s/\A(.*)\n// ? $1 : undef }
sub receive { sysread $port, $received, 65536, length $received or sleep 1 }
sub bits_of { my $bits = ""; vec($bits, fileno $_, 1) = 1 for @_; $bits }

sub run {
  my ($count, @fields) = @_;
  my @command = map { pack "H*", substr $_, 1 } @fields;
  my @variables = splice @command, 0, $count;
  my (%outputs, %ends);
  pipe my $stdin, my $feed;
  pipe $outputs{$_}, $ends{$_} for qw(stdout stderr);
  my $pid = fork // die "fork: $!\n";
  unless ($pid) {
    # A script's "kill 0" must not reach the agent, which takes SIGTERM for a shutdown.
    setpgrp;
    open STDIN, "<&", $stdin; open STDOUT, ">&", $ends{stdout}; open STDERR, ">&", $ends{stderr};
    %ENV = map { split /=/, $_, 2 } @variables;
    exec { $command[0] } @command or print STDERR "$command[0]: $!\n";
    exit 127;
  }
  close $_ for $stdin, values %ends;

  my ($input, $input_ended, $status) = ("");
  # A daemon may keep the outputs open, so they are read only for a moment after the command's end.
  my $last_reads = 50;
  until (defined $status && (!%outputs || $last_reads-- <= 0)) {
    while (defined(my $line = take_line)) {
      $input .= pack "H*", $1 if $line =~ /^stdin (.*)/;
      $input_ended = 1 if $line eq "end";
    }
    undef $feed if $input_ended && $input eq "";
    my ($readable, $writable) = (bits_of(values %outputs, $input eq "" ? $port : ()), bits_of($input eq "" ? () : $feed));
    if (select($readable, $writable, undef, defined $status ? 0 : %outputs ? 0.2 : 0.01) > 0) {
      receive if vec $readable, fileno $port, 1;
      substr($input, 0, syswrite($feed, $input, 4096) // length $input) = "" if $feed && vec $writable, fileno $feed, 1;
      for (grep { vec $readable, fileno $outputs{$_}, 1 } keys %outputs) {
        if (sysread $outputs{$_}, my $data, 16384) { tell_host $_, unpack "H*", $data } else { delete $outputs{$_} }
      }
    }
    $status //= $? & 127 ? 128 + ($? & 127) : $? >> 8 if waitpid($pid, 1) > 0;
  }
  tell_host "exit", $status;
}

my $boot = int rand 1e15;
system "/bin/sh", $ARGV[0];
tell_host "ready", $boot;
for (;;) {
  my $line = take_line;
  if (!defined $line) { receive } elsif ($line =~ /^run $boot (.*)/) { run split / /, $1 }
}
`;
