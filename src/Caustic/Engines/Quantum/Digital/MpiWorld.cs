using System.Runtime.InteropServices;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// The ranks of an MPI job, through MPICH's library, which is loaded only when it is asked for. Each sum starts with a roll call.
/// A rank that fails or ends answers the next one with its number, so the others stop too and none waits for ever.
/// </summary>
internal sealed unsafe class MpiWorld : IRanks
{
    /// <summary>Handles of the MPICH ABI, from its mpi.h: MPI_COMM_WORLD, MPI_INT64_T, MPI_SUM and MPI_THREAD_SERIALIZED.</summary>
    private const int World = 0x44000000, Int64 = 0x4c00083a, Add = 0x58000003, Serialized = 2;

    /// <summary>MPI_IN_PLACE.</summary>
    private const nint InPlace = -1;

    private static readonly string[] Libraries = ["libmpich.so.12", "libmpi.so.12", "libmpich.12.dylib", "libmpi.12.dylib"];
    private static readonly Lock Gate = new();
    private static MpiWorld? joined;

    private readonly nint library;

    /// <summary>To the latest roll call. Once a rank has left there are no more.</summary>
    private long[] answers = [0, 0, 0, 0];
    private bool othersKnow;

    private MpiWorld()
    {
        library = Load(Libraries);
        int started, provided, rank, count;
        Check(((delegate* unmanaged<int*, int>)Export("MPI_Initialized"))(&started));
        if (started == 0)
        {
            Check(((delegate* unmanaged<int*, void*, int, int*, int>)Export("MPI_Init_thread"))(null, null, Serialized, &provided));
            AppDomain.CurrentDomain.ProcessExit += (_, _) => Finish();
        }
        Check(((delegate* unmanaged<int, int*, int>)Export("MPI_Comm_rank"))(World, &rank));
        Check(((delegate* unmanaged<int, int*, int>)Export("MPI_Comm_size"))(World, &count));
        (Rank, Count) = (rank, count);
    }

    /// <summary>Whether this process has joined a job as a rank other than 0, which prints nothing.</summary>
    public static bool IsFollower => joined is { Rank: > 0 };

    public int Rank { get; }
    public int Count { get; }

    /// <summary>The first of these libraries that loads, or a refusal that says what to install.</summary>
    public static nint Load(string[] names)
    {
        foreach (string name in names)
            if (NativeLibrary.TryLoad(name, out nint library)) return library;
        throw new ProblemException("method.mpi", $"MPICH's {names[0]} was not found. Install it, on Debian or Ubuntu with "
            + "`apt-get install mpich`, or leave mpi out. Open MPI has another binary interface and will not do.");
    }

    /// <exception cref="ProblemException">MPICH is not installed.</exception>
    public static MpiWorld Join()
    {
        lock (Gate) return joined ??= new MpiWorld();
    }

    /// <summary>Joins if MPICH is there. A program that does so first cannot fail in a way that leaves the others waiting.</summary>
    public static MpiWorld? TryJoin() => Libraries.Any(name => NativeLibrary.TryLoad(name, out _)) ? Join() : null;

    /// <summary>Runs work that every rank runs. If it fails on one, it fails on all.</summary>
    public T Together<T>(Func<IRanks, T> work)
    {
        lock (Gate)
        {
            othersKnow = false;
            try
            {
                T result = work(this);
                Sum([]);
                return result;
            }
            catch (Exception fault) when (!othersKnow)
            {
                RollCall(stopping: true, refused: fault is ProblemException, leaving: false);
                throw;
            }
        }
    }

    public void Sum(Span<long> values)
    {
        var (stopped, culprit, refused) = RollCall(stopping: false, refused: false, leaving: false);
        othersKnow = stopped > 0;
        if (othersKnow)
        {
            // mpiexec combines the ranks' exit codes bit by bit, so all fail in the same way.
            string message = $"{(stopped == 1 ? $"MPI rank {culprit}" : $"{stopped} MPI ranks")} failed, so rank {Rank} stops too.";
            throw refused ? new ProblemException(null, message) : new IOException(message);
        }
        if (!values.IsEmpty) Reduce(values);
    }

    /// <summary>Tells the others that this rank will answer no more, in case it ends early. It is done at exit at the latest.</summary>
    public void Leave(bool refused) => RollCall(stopping: true, refused, leaving: true);

    private static void Check(int code)
    {
        if (code != 0) throw new IOException($"MPI failed with error code {code}.");
    }

    /// <summary>How many ranks are stopping, the sum of their numbers, and whether one refused its input.</summary>
    private (long Stopped, long Culprit, bool Refused) RollCall(bool stopping, bool refused, bool leaving)
    {
        if (answers[^1] == 0)
        {
            answers = [stopping ? 1 : 0, stopping ? Rank : 0, refused ? 1 : 0, leaving ? 1 : 0];
            Reduce(answers);
        }
        return (answers[0], answers[1], answers[2] > 0);
    }

    /// <summary>In the middle of a run it just exits, which makes mpiexec end the job.</summary>
    private void Finish()
    {
        if (!Gate.TryEnter()) return;
        Leave(refused: false);
        Check(((delegate* unmanaged<int>)Export("MPI_Finalize"))());
    }

    private void Reduce(Span<long> values)
    {
        var allReduce = (delegate* unmanaged<nint, long*, int, int, int, int, int>)Export("MPI_Allreduce");
        fixed (long* first = values) Check(allReduce(InPlace, first, values.Length, Int64, Add, World));
    }

    private nint Export(string name) => NativeLibrary.GetExport(library, name);
}
