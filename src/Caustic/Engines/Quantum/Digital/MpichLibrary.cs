using System.Runtime.InteropServices;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// The few calls of MPI that are needed, through MPICH's library, which is loaded only when asked
/// for.
/// </summary>
internal sealed unsafe class MpichLibrary
{
    // Constants of the MPICH ABI, from its mpi.h.
    private const int CommWorld = 0x44000000;
    private const int Int64Type = 0x4c00083a;
    private const int SumOperation = 0x58000003;
    private const int ThreadSerialized = 2;
    private const int MaxVersionLength = 8192;
    private const nint InPlace = -1;

    private static readonly string[] Names = ["libmpich.so.12", "libmpi.so.12", "libmpich.12.dylib", "libmpi.12.dylib"];

    private readonly nint handle;

    private MpichLibrary(nint handle) => this.handle = handle;

    public static bool IsInstalled => Candidates().Any(name => NativeLibrary.TryLoad(name, out _));

    /// <summary>The first library that loads, from its usual places unless others are given.</summary>
    /// <exception cref="ProblemException">None does. The message says what to install.</exception>
    public static MpichLibrary Load(string[]? names = null)
    {
        foreach (string name in names ?? Candidates())
        {
            if (NativeLibrary.TryLoad(name, out nint handle)) return new MpichLibrary(handle);
        }

        throw new ProblemException("method.mpi",
            $"MPICH's {(names ?? Names)[0]} was not found. Install it with `apt-get install mpich` or from "
            + "conda-forge, or leave mpi out. If it is installed, put the folder of its mpiexec on PATH, or that of "
            + "its library on LD_LIBRARY_PATH. Open MPI has another binary interface and will not do.");
    }

    /// <summary>
    /// The names alone, which the system's loader looks for; then in the lib folder beside each launcher's bin, where
    /// conda and a build from source put them.
    /// </summary>
    private static IEnumerable<string> Candidates()
    {
        IEnumerable<string> onPath = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Where(folder => Path.IsPathRooted(folder) && File.Exists(Path.Join(folder, "mpiexec")));
        IEnumerable<string> launcherFolders = ProxyFolder() is { } proxy ? onPath.Prepend(proxy) : onPath;
        return Names.Concat(from bin in launcherFolders from name in Names select Path.Join(bin, "..", "lib", name));
    }

    /// <summary>The folder of MPICH's process manager, if that started this process and the system says so.</summary>
    private static string? ProxyFolder()
    {
        try
        {
            // The parent's id is the second field after the command's name, which ends at the last parenthesis.
            string status = File.ReadAllText("/proc/self/stat");
            string parent = status[status.LastIndexOf(')')..].Split(' ')[2];
            string? program = new FileInfo($"/proc/{parent}/exe").LinkTarget;
            return Path.GetFileName(program) == "hydra_pmi_proxy" ? Path.GetDirectoryName(program) : null;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Whether it was built with PMIx, as its version's list of build options says.</summary>
    public bool SpeaksPmix()
    {
        var getVersion = (delegate* unmanaged<byte*, int*, int>)Export("MPI_Get_library_version");
        byte* text = stackalloc byte[MaxVersionLength];
        int length;
        Check(getVersion(text, &length));
        return new ReadOnlySpan<byte>(text, length).IndexOf("pmix"u8) >= 0;
    }

    public bool IsInitialized()
    {
        var initialized = (delegate* unmanaged<int*, int>)Export("MPI_Initialized");
        int flag;
        Check(initialized(&flag));
        return flag != 0;
    }

    /// <summary>Any thread may then call, but only one at a time.</summary>
    public void Initialize()
    {
        var initThread = (delegate* unmanaged<int*, void*, int, int*, int>)Export("MPI_Init_thread");
        int provided;
        Check(initThread(null, null, ThreadSerialized, &provided));
    }

    public void Shutdown()
    {
        var finalize = (delegate* unmanaged<int>)Export("MPI_Finalize");
        Check(finalize());
    }

    public int Rank() => AskWorld("MPI_Comm_rank");

    public int Size() => AskWorld("MPI_Comm_size");

    /// <summary>Leaves on every rank the sum over all of them.</summary>
    public void AllReduce(Span<long> values)
    {
        var allReduce = (delegate* unmanaged<nint, long*, int, int, int, int, int>)Export("MPI_Allreduce");
        fixed (long* first = values)
        {
            Check(allReduce(InPlace, first, values.Length, Int64Type, SumOperation, CommWorld));
        }
    }

    private static void Check(int code)
    {
        if (code != 0) throw new IOException($"MPI failed with error code {code}.");
    }

    private int AskWorld(string name)
    {
        var ask = (delegate* unmanaged<int, int*, int>)Export(name);
        int answer;
        Check(ask(CommWorld, &answer));
        return answer;
    }

    private nint Export(string name) => NativeLibrary.GetExport(handle, name);
}
