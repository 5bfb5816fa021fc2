"""Bad input gives exit status 2 and one message that names the cause, before any work."""

import pytest
from helpers import says

SLANDER = '[groups.a]\ncount = 1\nbehaviours = [{ name = "slander", %s }]'
SCENARIOS = [
    ("stpes = 5", "s.toml ... stpes = 5 ... 'steps'"),
    ("", "s.toml ... empty"),
    ("steps = 0", "steps = 0 ... least 1"),
    ("steps = 2.5", "steps = 2.5 ... whole"),
    ("steps = true", "steps = true ... whole"),
    ("steps = ", "s.toml ... TOML"),
    ("network = 3", "network = 3 ... table"),
    ("[netwrok]", "netwrok ... 'network'"),
    ('[network]\ngenerator = "randon"', "network.generator ... randon ... 'random'"),
    ("[network]\nagents = 5", "degree = 6 ... high ... 5 agents"),
    ("[network]\ndegree = 1", "degree = 1 ... low"),
    ('[network]\ngenerator = "ring"\ndegree = 3', "even ... degree"),
    ('[network]\nfile = "gone.txt"', "gone.txt: No such file"),
    ('[network]\nfile = "net.txt"\nagents = 9', "network.agents ... not apply"),
    ("[network]\nhorizon = 1\n[exchange]\nannounce = 2", "announce ... network.horizon"),
    ('[rms]\nname = "betta"', "RMS ... 'betta' ... 'beta'"),
    ("[rms]\nforgetting = 0.5", "rms needs ... name"),
    ('[rms]\nname = "beta"\nforgeting = 1', "rms.forgeting = 1 ... 'forgetting'"),
    ('[rms]\nname = "beta"\nforgetting = 1.5', "rms.forgetting = 1.5 ... 0 and 1"),
    ('[rms]\nname = "beta"\nforgetting = nan', "rms.forgetting = NaN ... finite"),
    ('[exchange]\nannounce = "near"', "announce = 'near'"),
    ('[world]\nname = "moon"', "world ... 'moon'"),
    ("[groups.a]\nshare = 0.7\n[groups.b]\nshare = 0.4", "110.0%"),
    ("[groups.a]\ncount = 1\n[groups.b]\nshare = 1", "over 100%"),
    ("[groups.a]\nshare = 30", "groups.a.share = 30 ... 0 and 1"),
    ("[groups.a]\ncooperativeness = 0", "groups.a ... count ... share ... stake_share ... agents"),
    ("[groups.others]\ncount = 3", "others ... other group"),
    ('[groups.a]\nagents = ["100"]', "no agent ... '100'"),
    ('[groups.a]\nagents = ["1"]\n[groups.b]\nagents = [1]', "'1' ... 'a' ... already"),
    ('[groups.a]\ncount = 1\nservices = ["x"]', "x ... exchange.services"),
    ('[groups.a]\ncount = 1\nbehaviours = ["slandr"]', "slandr ... 'slander'"),
    (SLANDER % "start = 1", "groups.a.behaviours.0.targets ... missing"),
    (SLANDER % 'targets = "other"', "targets ... other ... 'others'"),
    (SLANDER % "targets = []", "targets = []"),
    (SLANDER % 'targets = "1", strat = 5', "strat = 5 ... 'start'"),
    (SLANDER % 'targets = "1", start = 5, stop = 5', "stop = 5 ... after ... start = 5"),
    ('[record]\nwatch = [{ observer = "x", subject = "1" }]', "record.watch.0.observer"),
    ('[record]\nmetrics = ["gini"]', "metric ... 'gini'"),
    ('[sweep]\n"rms.nope" = [1]\n[rms]\nname = "beta"', "rms.nope = 1 ... unknown"),
    ('[sweep]\n"groups.ghost.share" = [0.1, 0.2]', "groups.ghost.share ... 'ghost'"),
    ('[sweep]\n"network.agents" = [50, 3]', "(sweep: network.agents=3)"),
    ("[sweep]\nsteps = 5", "steps ... list"),
    ("[sweep]\nsteps = [5, 5]", "steps ... twice"),
    ('[rms]\nname = "sample"\n[network]\nagents = 1_000_000', "memory ... with network.horizon ="),
    (
        '[rms]\nname = "beta"\n[network]\nagents = 500_000\n[groups.a]\ncount = 1\n'
        "well_known = true",
        "memory ... well_known",
    ),
]
COMMANDS = [
    ("run gone.toml", "read ... gone.toml"),
    ("run s.toml --set steps", "KEY=VALUE"),
    ("run s.toml --set steps.x=1", "steps.x ... no such key"),
    ("run s.toml --set groups.ghost.count=1", "groups.ghost.count ... 'ghost'"),
    ("run s.toml --seed -1", "seed = -1"),
    ("run s.toml --plugin gone.py", "read ... gone.py"),
    ("run s.toml --plugin net.txt", "net.txt ... SyntaxError"),
    ("run s.toml --force --resume", "--force ... --resume"),
    ("run s.toml -o net.txt", "net.txt ... a file"),
    ("assess betta", "'betta' ... 'beta'"),
    ("assess beta beta", "each once"),
    ("assess beta --attack slandr", "slandr ... 'slander'"),
    ("assess beta --replicates 0", "replicates = 0"),
    ("assess beta --set steps=40", "steps = 40 ... short"),
    ("assess beta --set assess.gama=1", "assess.gama ... 'gamma'"),
    ("assess beta core --sweep rms.alpha=0.1,0.2", "rms.alpha = 0.1 ... unknown"),
    ("assess beta --network gone.txt", "gone.txt: No such file"),
    ("attack own.py", "own.py ... --plugin"),
    ("attack beta --set forgetting=0.5", "forgetting = 0.5 ... 'rms.forgetting'"),
    ("attack beta --set assess.start=10", "assess ... attack.start"),
    ("plugins betta", "'betta' ... 'beta'"),
]


def check(folder, done, message):
    assert done.exit_code == 2
    assert says(done.stderr, message)
    assert len(done.stderr.splitlines()) == 1
    assert sorted(path.name for path in folder.iterdir()) == ["net.txt", "s.toml"]


@pytest.fixture(autouse=True)
def files(folder):
    (folder / "net.txt").write_text("a b\nb c\n")
    (folder / "s.toml").write_text("steps = 2\n")


@pytest.mark.parametrize(("text", "message"), SCENARIOS, ids=[message for _, message in SCENARIOS])
def test_bad_scenario(rms, folder, text, message):
    (folder / "s.toml").write_text(text)
    check(folder, rms("run", "s.toml"), message)


@pytest.mark.parametrize(("words", "message"), COMMANDS)
def test_bad_command(rms, folder, words, message):
    check(folder, rms(*words.split()), message)
