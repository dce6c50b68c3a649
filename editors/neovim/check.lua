-- Drives headless Neovim through bsdec.lua: a misspelt name must give a diagnostic, and mending it must clear it.
-- The files of a project must share one server, which has the project as its root.
-- Run it from the repository's root with `npm run test:neovim`.
local function expect(what, condition)
  assert(vim.wait(20000, condition, 20), "timed out waiting until " .. what)
  io.stdout:write("ok: " .. what .. "\n")
end

local function run()
  vim.g.bsdec_command = { "node", vim.fn.getcwd() .. "/dist/bsdec.js", "lsp" }
  dofile("editors/neovim/bsdec.lua")

  local project = vim.fn.tempname()
  vim.fn.mkdir(project .. "/.git", "p")
  vim.fn.mkdir(project .. "/problems")
  project = vim.fn.resolve(project)
  local path = project .. "/problems/first.bsde"
  local wrong, right = "g = σ * nrom(x)", "g = σ * norm(x)"
  vim.fn.writefile({ "param σ = 1", "d = 2", "grid { T = 1 }", "diffusion = σ", wrong }, path)
  vim.cmd("edit " .. vim.fn.fnameescape(path))

  expect("a diagnostic appears", function()
    return #vim.diagnostic.get(0) == 1
  end)
  local found = vim.diagnostic.get(0)[1]
  local marked = wrong:sub(found.col + 1, found.end_col)
  assert(found.lnum == 4 and marked == "nrom", "the diagnostic is in the wrong place: " .. vim.inspect(found))

  vim.api.nvim_buf_set_lines(0, 4, 5, true, { right })
  expect("it clears after the edit", function()
    return #vim.diagnostic.get(0) == 0
  end)

  vim.fn.writefile({ "d = 0" }, project .. "/second.bsde")
  vim.cmd("hide edit " .. vim.fn.fnameescape(project .. "/second.bsde"))
  expect("a second file is checked", function()
    return #vim.diagnostic.get(0) > 0
  end)
  local clients = (vim.lsp.get_clients or vim.lsp.get_active_clients)()
  assert(#clients == 1, #clients .. " servers run for one project")
  assert(clients[1].config.root_dir == project, "the root is " .. tostring(clients[1].config.root_dir))
end

local passed, reason = pcall(run)
if not passed then
  io.stderr:write(reason .. "\n")
end
vim.cmd(passed and "qall!" or "cquit!")
