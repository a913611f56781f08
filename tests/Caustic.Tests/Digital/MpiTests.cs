using Caustic.Cli;
using Caustic.Engines.Quantum.Digital;

namespace Caustic.Tests.Digital;

public class MpiTests
{
    [Theory]
    [InlineData("solve a.toml --mpi", true)]
    [InlineData("solve a.toml --mpi=true", true)]
    [InlineData("solve --mpi:True a.toml", true)]
    [InlineData("solve --mpi a.toml", true)]
    [InlineData("solve a.toml --mpi=false", false)]
    [InlineData("solve a.toml --mpi false", false)]
    [InlineData("solve a.toml", false)]
    public void Every_spelling_of_the_flag_is_seen_before_parsing(string line, bool asks) =>
        Assert.Equal(asks, Program.AsksForMpi(line.Split(' ')));

    [Fact]
    public void A_rank_that_a_launcher_left_alone_refuses()
    {
        MpiLauncher launcher = MpiLauncher.Find(name => name == "OMPI_COMM_WORLD_SIZE" ? "4" : null)!;
        launcher.RequireJoined(ranksSeen: 4);
        var fault = Assert.Throws<ProblemException>(() => launcher.RequireJoined(ranksSeen: 1));
        Assert.Contains("Open MPI's mpirun started 4 ranks", fault.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_innermost_launcher_counts()
    {
        var environment = new Dictionary<string, string> { ["SLURM_STEP_NUM_TASKS"] = "8", ["PMI_SIZE"] = "1" };
        Assert.Equal(1, MpiLauncher.Find(environment.GetValueOrDefault)!.Ranks);
    }

    [Fact]
    public void Ranks_count_those_on_their_machine_and_on_their_cores()
    {
        (string Machine, string Cores)[] places = [("a", "0-3"), ("a", "4-7"), ("b", "0-3"), ("a", "0-3")];
        var total = new long[2 * places.Length];
        MachineShare[] shares = [.. places.Select((place, rank) =>
            MachineShare.Of(new RanksInTurn(rank, places.Length, total), place.Machine, place.Cores))];
        Assert.Equal(new MachineShare(OnMachine: 3, OnCores: 2), shares[^1]);
    }

    /// <summary>Ranks that add to a total one after another, so that the last sees the whole sum.</summary>
    private sealed record RanksInTurn(int Rank, int Count, long[] Total) : IRanks
    {
        public void Sum(Span<long> values)
        {
            for (int i = 0; i < values.Length; i++) values[i] = Total[i] += values[i];
        }
    }
}
