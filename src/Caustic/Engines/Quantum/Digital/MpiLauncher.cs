using System.Globalization;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>What the program that started this process says of the job, in the environment.</summary>
/// <param name="Name">Of the launcher.</param>
/// <param name="Ranks">The processes that it started.</param>
internal sealed record MpiLauncher(string Name, int Ranks)
{
    private const string OpenMpi = "Open MPI's mpirun";

    /// <summary>An mpiexec may itself run under srun, so the innermost launcher comes first.</summary>
    private static readonly (string Variable, string Name)[] Known =
    [
        ("OMPI_COMM_WORLD_SIZE", OpenMpi),
        ("MV2_COMM_WORLD_SIZE", "MVAPICH's launcher"),
        ("PMI_SIZE", "The launcher"),
        ("SLURM_STEP_NUM_TASKS", "Slurm's srun"),
    ];

    /// <summary>Whether it speaks PMIx alone. An MPICH without that may abort there, with no useful message.</summary>
    public bool NeedsPmix => Name == OpenMpi;

    /// <summary>Null if no launcher has left its mark.</summary>
    public static MpiLauncher? Find(Func<string, string?> environment)
    {
        foreach (var (variable, name) in Known)
        {
            if (int.TryParse(environment(variable), CultureInfo.InvariantCulture, out int ranks))
                return new MpiLauncher(name, ranks);
        }
        return null;
    }

    /// <summary>Under a launcher whose protocol it does not speak, MPICH makes each process a job of its own.</summary>
    /// <exception cref="ProblemException">That has happened.</exception>
    public void RequireJoined(int ranksSeen)
    {
        if (ranksSeen > 1 || Ranks <= 1) return;
        throw new ProblemException("method.mpi",
            $"{Name} started {Ranks} ranks, but MPICH sees only this one, so each would solve the whole problem alone. "
            + "Start them with MPICH's own mpiexec (on Debian, mpiexec.mpich), or with srun --mpi=pmi2.");
    }
}
