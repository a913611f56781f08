using System.Runtime.InteropServices;

namespace Caustic.Quantum.Digital;

/// <summary>
/// The ranks of an MPI job, through MPICH's library, which is loaded only when it is asked for. Each sum starts with a roll call.
/// A rank that fails answers the next one with its number, so the others stop too and none waits for ever.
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
    private bool othersKnow;

    private MpiWorld()
    {
        foreach (string name in Libraries)
            if (NativeLibrary.TryLoad(name, out library)) break;
        if (library == 0)
        {
            throw new ProblemException("method.mpi", $"MPICH's {Libraries[0]} was not found. Install it, on Debian or Ubuntu with "
                + "`apt-get install mpich`, or leave mpi out. Open MPI has another binary interface and will not do.");
        }
        int started, provided, rank, count;
        Check(((delegate* unmanaged<int*, int>)Export("MPI_Initialized"))(&started));
        if (started == 0)
        {
            Check(((delegate* unmanaged<int*, void*, int, int*, int>)Export("MPI_Init_thread"))(null, null, Serialized, &provided));
            AppDomain.CurrentDomain.ProcessExit += (_, _) => ((delegate* unmanaged<int>)Export("MPI_Finalize"))();
        }
        Check(((delegate* unmanaged<int, int*, int>)Export("MPI_Comm_rank"))(World, &rank));
        Check(((delegate* unmanaged<int, int*, int>)Export("MPI_Comm_size"))(World, &count));
        (Rank, Count) = (rank, count);
    }

    /// <summary>Whether this process has joined a job as a rank other than 0, which prints nothing.</summary>
    public static bool IsFollower => joined is { Rank: > 0 };

    public int Rank { get; }
    public int Count { get; }

    /// <exception cref="ProblemException">MPICH is not installed.</exception>
    public static MpiWorld Join()
    {
        lock (Gate) return joined ??= new MpiWorld();
    }

    /// <summary>Runs work that every rank runs. If it fails on one, it fails on all.</summary>
    public T Together<T>(Func<IRanks, T> work)
    {
        lock (Gate)
        {
            othersKnow = false;
            try
            {
                T result = work(this);
                RollCall();
                return result;
            }
            catch when (!othersKnow)
            {
                Reduce(new long[] { 1, Rank });
                throw;
            }
        }
    }

    public void Sum(Span<long> values)
    {
        RollCall();
        Reduce(values);
    }

    private static void Check(int code)
    {
        if (code != 0) throw new IOException($"MPI failed with error code {code}.");
    }

    private void RollCall()
    {
        Span<long> failures = [0, 0];
        Reduce(failures);
        othersKnow = failures[0] > 0;
        string culprit = failures[0] == 1 ? $"MPI rank {failures[1]}" : $"{failures[0]} MPI ranks";
        if (othersKnow) throw new IOException($"{culprit} failed, so rank {Rank} stops too.");
    }

    private void Reduce(Span<long> values)
    {
        var allReduce = (delegate* unmanaged<nint, long*, int, int, int, int, int>)Export("MPI_Allreduce");
        fixed (long* first = values) Check(allReduce(InPlace, first, values.Length, Int64, Add, World));
    }

    private nint Export(string name) => NativeLibrary.GetExport(library, name);
}
