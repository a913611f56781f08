using System.Runtime.InteropServices;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// The ranks of an MPI job. Each sum starts with a roll call. A rank that fails or ends answers the
/// next one with its number, so the others stop too and none waits for ever. MPI can be started
/// only once in a process, so a process has at most one of these.
/// </summary>
internal sealed class MpiWorld : IRanks
{
    /// <summary>
    /// How long a rank that has read its problem waits for the others to start. One that could not read it never will.
    /// </summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private static readonly Lock Gate = new();
    private static MpiWorld? joined;
    private static Task? starting;

    private readonly MpichLibrary mpi;

    /// <summary>
    /// Once a rank has left there are no more roll calls, and this one stands for them all.
    /// </summary>
    private RollCall latestRollCall;

    /// <summary>
    /// Whether the failure that is being thrown came from a roll call, so that all ranks know of
    /// it.
    /// </summary>
    private bool othersKnowOfFailure;

    private MpiWorld(MpichLibrary mpi)
    {
        this.mpi = mpi;
        Rank = mpi.Rank();
        Count = mpi.Size();
        Share = MachineShare.Of(this);
        Budget.ShareMemory(Share.OnMachine);
    }

    /// <summary>
    /// Whether this process has joined a job as a rank other than 0, which prints nothing.
    /// </summary>
    public static bool IsFollower => joined is { Rank: > 0 };

    public int Rank { get; }
    public int Count { get; }

    public MachineShare Share { get; }

    /// <exception cref="ProblemException">MPICH is not installed, or the other ranks cannot be reached.</exception>
    public static MpiWorld Join() => Join(Patience);

    /// <summary>
    /// Joins if MPICH is there. A program that does so first cannot fail in a way that leaves the
    /// others waiting.
    /// </summary>
    public static MpiWorld? TryJoin() => MpichLibrary.IsInstalled ? Join(Timeout.InfiniteTimeSpan) : null;

    /// <summary>Solves with the other ranks, on this one's part of the cores unless threads are pinned.</summary>
    public Solution Solve(Job job, Func<Job, IRanks, Solution> solve)
    {
        int threads = job.Options.Threads ?? Share.Threads;
        Job own = job with { Options = job.Options with { Threads = threads } };
        Solution solution = Together(ranks => solve(own, ranks));
        var settings = new Dictionary<string, object>(solution.Settings) { ["threads"] = threads, ["ranks"] = Count };
        return solution with { Settings = settings };
    }

    /// <summary>Runs work that every rank runs. If it fails on one, it fails on all.</summary>
    public T Together<T>(Func<IRanks, T> work)
    {
        lock (Gate)
        {
            othersKnowOfFailure = false;
            try
            {
                T result = work(this);
                RequireAllPresent();
                return result;
            }
            catch (Exception fault) when (!othersKnowOfFailure)
            {
                Answer(Stopping(refused: fault is ProblemException));
                throw;
            }
        }
    }

    public void Sum(Span<long> values)
    {
        RequireAllPresent();
        if (!values.IsEmpty) mpi.AllReduce(values);
    }

    /// <summary>
    /// Tells the others that this rank will answer no more, in case it ends early. It is done at
    /// exit at the latest.
    /// </summary>
    public void Leave(bool refused) => Answer(Stopping(refused) with { Left = 1 });

    private static MpiWorld Join(TimeSpan patience)
    {
        lock (Gate)
        {
            MpiLauncher? launcher = MpiLauncher.Find(Environment.GetEnvironmentVariable);
            if (launcher is { NeedsPmix: true } && !MpichLibrary.Load().SpeaksPmix())
                launcher.RequireJoined(ranksSeen: 1);

            joined ??= Start(patience);
            launcher?.RequireJoined(joined.Count);
            return joined;
        }
    }

    /// <summary>Where the host program has started MPI, it also ends it.</summary>
    private static MpiWorld Start(TimeSpan patience)
    {
        var mpi = MpichLibrary.Load();
        if (starting is null && mpi.IsInitialized()) return new MpiWorld(mpi);

        // MPI_Init returns only once every rank has called it, and cannot be interrupted.
        starting ??= Task.Run(mpi.Initialize);
        if (Task.WaitAny([starting], patience) < 0)
        {
            throw new ProblemException("method.mpi",
                $"The other ranks did not start MPI within {patience.TotalSeconds} s. One may have failed to read the "
                + "file. Give --mpi on the command line, which waits for slow ranks and hears of failed ones.");
        }

        starting.GetAwaiter().GetResult();
        var world = new MpiWorld(mpi);
        AppDomain.CurrentDomain.ProcessExit += (_, _) => world.Finish();
        return world;
    }

    private RollCall Stopping(bool refused) =>
        new(Stopped: 1, SumOfStoppedRanks: Rank, Refused: refused ? 1 : 0, Left: 0);

    private void RequireAllPresent()
    {
        Answer(default);
        RollCall all = latestRollCall;
        othersKnowOfFailure = all.Stopped > 0;
        if (!othersKnowOfFailure) return;

        // mpiexec combines the ranks' exit codes bit by bit, so all fail in the same way.
        string who = all.Stopped == 1 ? $"MPI rank {all.SumOfStoppedRanks}" : $"{all.Stopped} MPI ranks";
        string message = $"{who} failed, so rank {Rank} stops too.";
        throw all.Refused > 0 ? new ProblemException(null, message) : new IOException(message);
    }

    private void Answer(RollCall own)
    {
        if (latestRollCall.Left > 0) return;

        latestRollCall = own;
        mpi.AllReduce(MemoryMarshal.Cast<RollCall, long>(new Span<RollCall>(ref latestRollCall)));
    }

    /// <summary>In the middle of a run it just exits, which makes mpiexec end the job.</summary>
    private void Finish()
    {
        if (!Gate.TryEnter()) return;

        Leave(refused: false);
        mpi.Shutdown();
    }

    /// <summary>
    /// One rank's answer, or the sum of all. The default says that a rank is going on.
    /// </summary>
    /// <param name="Stopped">The ranks that are stopping.</param>
    /// <param name="SumOfStoppedRanks">It names the rank, if there is just one.</param>
    /// <param name="Refused">Those that refused their input.</param>
    /// <param name="Left">Those that will answer no more.</param>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct RollCall(long Stopped, long SumOfStoppedRanks, long Refused, long Left);
}
