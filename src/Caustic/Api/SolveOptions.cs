namespace Caustic;

/// <summary>What computes the answer.</summary>
public enum Engine
{
    /// <summary>The scheme on a grid, classically.</summary>
    Grid,

    /// <summary>The scheme as an expectation over random paths, in any dimension.</summary>
    Paths,

    /// <summary>The digital quantum algorithm, emulated.</summary>
    Digital,

    /// <summary>The analog quantum algorithm, emulated.</summary>
    Analog,

    /// <summary>The digital algorithm's gates, on a state-vector simulator.</summary>
    Circuit,

    /// <summary>The scheme on a tensor train, classically, for chains of any length.</summary>
    Train,
}

/// <summary>Which of the paper's two schemes to use.</summary>
public enum SchemeKind
{
    /// <summary>Algorithm 1, for any convex H.</summary>
    Entropy,

    /// <summary>Algorithm 2: the quadratic Hamiltonian that touches H at p = 0.</summary>
    Parabolic,
}

/// <summary>How a quantum engine represents derivatives in space.</summary>
public enum SpaceKind
{
    /// <summary>Exactly, in the Fourier basis.</summary>
    Spectral,

    /// <summary>By centred differences.</summary>
    Differences,

    /// <summary>By the Jaynes-Cummings-like relaxation system.</summary>
    Relaxation,
}

/// <summary>How the ancilla is post-selected.</summary>
public enum PostSelection
{
    /// <summary>On the ancilla's own profile inside the window.</summary>
    Matched,

    /// <summary>On any outcome inside the window.</summary>
    Window,
}

/// <summary>The basis in which the gradient's probe qubit is measured.</summary>
public enum ProbeBasis
{
    /// <summary>Gives the signed gradient.</summary>
    X,

    /// <summary>The paper's form, which gives the size only.</summary>
    Z,
}

/// <summary>How the norm of u is measured.</summary>
public enum NormEstimator
{
    /// <summary>From the share of shots that succeed.</summary>
    Sampling,

    /// <summary>By amplitude estimation.</summary>
    Amplitude,
}

/// <summary>Whether a quantum engine may use frames, and the ladder in ν.</summary>
public enum Tilt
{
    /// <summary>Where a point would be dark, or would miss its tolerance.</summary>
    Auto,

    /// <summary>Never: the paper's own route, at one ν.</summary>
    None,
}

/// <summary>How the digital algorithm evolves under its Hamiltonian.</summary>
public enum SimulationKind
{
    /// <summary>By a product of phases, each diagonal in position or in Fourier space.</summary>
    Splitting,

    /// <summary>By signal processing on the walk operator of a block encoding.</summary>
    Qubitisation,
}

/// <summary>How the digital engine holds its state.</summary>
public enum Emulator
{
    /// <summary>As every amplitude, in up to about four dimensions.</summary>
    Dense,

    /// <summary>As tensor trains, for a chain.</summary>
    Train,
}

/// <summary>The oracle model of a cost estimate.</summary>
public enum OracleModel
{
    /// <summary>Block encoding.</summary>
    Block,

    /// <summary>Sparse access.</summary>
    Sparse,
}

/// <summary>The [method] table of a problem file. The solver picks whatever is left null.</summary>
public sealed record SolveOptions
{
    /// <summary>By default the grid; paths for a domain with no box; digital for a parabolic equation.</summary>
    public Engine? Engine { get; init; }

    /// <summary>
    /// The absolute error in S to reach: by default 1e-4 on the grid and 1e-3 elsewhere. For a game it is 2e-3, and
    /// 2e-2 from three dimensions up.
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>
    /// The same for gradients away from kinks, and for the minimiser: by default 100 × the tolerance.
    /// </summary>
    public double? GradientTolerance { get; init; }

    /// <summary>The time allowed for the settings that the solver picks: by default 30.</summary>
    public double? MaxSeconds { get; init; }

    /// <summary>The probability that a statistical error covers the truth: by default 0.95.</summary>
    public double? Confidence { get; init; }

    /// <summary>Nodes in the box: one number, or one for each axis.</summary>
    public IReadOnlyList<int>? Nodes { get; init; }

    /// <summary>Time steps.</summary>
    public int? Steps { get; init; }

    /// <summary>The ν of u = exp(−S/2ν). Pinning it asks for the scheme's own answer at that ν.</summary>
    public double? Nu { get; init; }

    /// <summary>By default the entropy scheme.</summary>
    public SchemeKind? Scheme { get; init; }

    /// <summary>By default all cores. The answer does not depend on it.</summary>
    public int? Threads { get; init; }

    /// <summary>Seeds every random draw: by default 0.</summary>
    public long? Seed { get; init; }

    /// <summary>By default spectral.</summary>
    public SpaceKind? Space { get; init; }

    /// <summary>The ancilla's profile: "smooth" (the default), "exponential", "gaussian" or a formula in xi.</summary>
    public string? Ancilla { get; init; }

    /// <summary>Qubits in the ancilla register.</summary>
    public int? AncillaQubits { get; init; }

    /// <summary>The period of the ancilla's coordinate.</summary>
    public double? AncillaPeriod { get; init; }

    /// <summary>By default matched on the digital engine, and the window on the others.</summary>
    public PostSelection? Postselect { get; init; }

    /// <summary>Where the accepted window of the ancilla starts.</summary>
    public double? WindowStart { get; init; }

    /// <summary>Runs of each experiment, before post-selection. Without it, exact probabilities are used.</summary>
    public long? Shots { get; init; }

    /// <summary>The strength of the gradient's probe.</summary>
    public double? Kappa { get; init; }

    /// <summary>By default X.</summary>
    public ProbeBasis? Probe { get; init; }

    /// <summary>Whether a clock register carries time dependence, in place of stepping.</summary>
    public bool? Clock { get; init; }

    /// <summary>Qubits in the clock register.</summary>
    public int? ClockQubits { get; init; }

    /// <summary>By default splitting.</summary>
    public SimulationKind? Simulation { get; init; }

    /// <summary>Rounds of amplitude amplification.</summary>
    public int? AmplificationRounds { get; init; }

    /// <summary>By default sampling.</summary>
    public NormEstimator? NormEstimator { get; init; }

    /// <summary>By default sampling.</summary>
    public ValueEstimator? ValueEstimator { get; init; }

    /// <summary>Whether to spread the ancilla's modes over MPI ranks.</summary>
    public bool? Mpi { get; init; }

    /// <summary>Whether a quantum engine may use the ladder in ν; by default it may.</summary>
    public Tilt? Tilt { get; init; }

    /// <summary>By default a train where the dense state does not fit and the problem is a chain.</summary>
    public Emulator? Emulator { get; init; }

    /// <summary>The oracle model, for cost estimates only.</summary>
    public OracleModel? Oracle { get; init; }

    /// <summary>The amplitude with which the analog detector accepts an outcome: a formula in xi.</summary>
    public string? Detector { get; init; }

    /// <summary>The width of a homodyne bin.</summary>
    public double? BinWidth { get; init; }

    /// <summary>The Gaussian ancilla's squeezing, in dB.</summary>
    public double? Squeezing { get; init; }

    /// <summary>The gradient pointer's squeezing, in dB.</summary>
    public double? PointerSqueezing { get; init; }

    /// <summary>Fock states kept on every mode.</summary>
    public int? FockCutoff { get; init; }

    /// <summary>The relaxation parameter τ.</summary>
    public double? Tau { get; init; }
}
