using System.CommandLine;
using System.Text;
using Caustic.Cli;
using Caustic.Solving;
using Caustic.Tests.Files;

namespace Caustic.Tests.Cli;

/// <summary>
/// docs/commands.md is made from the program's help. Run these tests with CAUSTIC_WRITE_DOCS=1 to make it again.
/// </summary>
public class CommandsPageTests
{
    private static readonly Command Root = Program.Root(new Terminal(TextWriter.Null, TextWriter.Null));

    [Fact]
    public void Every_command_argument_and_flag_has_help() => Assert.All(
        Root.Subcommands.SelectMany(command => command.Children.Append(command)),
        symbol => Assert.EndsWith(".", symbol.Description));

    [Fact]
    public void The_page_is_current()
    {
        string path = Path.Combine(Scratch.Root, "docs", "commands.md");
        if (Environment.GetEnvironmentVariable("CAUSTIC_WRITE_DOCS") == "1") File.WriteAllText(path, Page());
        Assert.True(Page() == File.ReadAllText(path).ReplaceLineEndings("\n"),
            "Run: CAUSTIC_WRITE_DOCS=1 dotnet test --filter CommandsPageTests");
    }

    private static string Page()
    {
        var page = new StringBuilder(
            "# Commands\n\nThis page is made from the program's help, which `caustic COMMAND --help` prints. ");
        page.Append("[Results](results.md) has the exit codes and formats.\n");
        void Row(params string[] cells) => page.Append("| ")
            .AppendJoin(" | ", cells.Select(cell => cell.Replace("|", "\\|")))
            .Append(" |\n");
        foreach (Command command in Root.Subcommands)
        {
            IEnumerable<string> arguments =
                command.Arguments.Select(argument => argument.Arity.MinimumNumberOfValues == 0
                ? $" [{argument.Name}]" : $" {argument.Name}");
            Option[] own =
                [.. command.Options.Where(option => Settings.All.All(setting => setting.Flag != option.Name))];
            page.Append("\n## `caustic ").Append(command.Name).AppendJoin("", arguments).Append("`\n\n")
                .Append(command.Description);
            bool takesSettings = command.Options.Count - own.Length == Settings.All.Length;
            page.Append(takesSettings ? " It takes every [setting](#settings) too." : "")
                .Append("\n\n| | |\n|---|---|\n");
            foreach (Argument argument in command.Arguments) Row($"`{argument.Name}`", argument.Description);
            foreach (Option option in command.Options.Count - own.Length == Settings.All.Length ? own : command.Options)
                Row($"`{$"{option.Name} {option.HelpName}".Trim()}`", option.Description);
        }
        page.Append("\n## Settings\n\nEach is also a key of `[method]`, with `_` for `-`. "
            + "The flag wins.\n\n| flag | meaning | default | engines |\n|---|---|---|---|\n");
        foreach (Setting setting in Settings.All)
        {
            Row($"`{$"{setting.Flag} {setting.Form.Placeholder}".Trim()}`", setting.Help,
                setting.Default ?? "picked", setting.EngineNames ?? "all");
        }
        return page.ToString();
    }
}
